"""What a family, a structure, a term or a scheme declares about itself.

Fast paths, samplers, the number of starts and planning ask for these, and never for a class. Each is false unless it
is declared, so that something new is at worst slow or refused, never wrong.
"""

from typing import NamedTuple


class FamilyTraits(NamedTuple):
    proper: bool = False  # every unit fails in the end
    positive: bool = False  # no unit has failed at age 0
    location_scale: bool = False  # H = multiplier H0(z), with the parameters of codes.Role and a standard kernel
    log_concave: bool = False  # besides, log h0 is concave in z, and H0 is convex
    proportional: bool = False  # besides, H0 = e^z, so that a factor on the hazard is a shift of the location
    scaled: bool = False  # the first parameter is the log of a scale of the age, as `location_scale` implies too


class StructureTraits(NamedTuple):
    proper: bool = False  # it fails in the end if its children do
    hazards_add: bool = False  # its hazard is the sum of its children's


class TermTraits(NamedTuple):
    indicators: bool = False  # its covariates are 0 or 1, and each parameter is the factor where its covariate is 1
    continuous: bool = False  # it relates all levels within a range, so a plan may move them


class SchemeTraits(NamedTuple):
    # Set numbers leave at set failures, and the test ends at its last failure or its only checkpoint, whichever is
    # first. Which of all n order statistics are seen then depends on the scheme alone.
    set_removals: bool = False
    # The test is meant to end by its last checkpoint. Only a least number of failures can prolong it.
    ends_by_checkpoint: bool = False
