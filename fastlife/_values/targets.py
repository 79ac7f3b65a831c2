"""What terms are on, and so which parameters a component has under them."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.errors import InputError, listed, shown
from .parameters import Parameter
from .parts import Component, Part, components_of, delays, placed_structures, spec_of
from .terms import TARGETS, Term, shift_parameters, term_parameters

_LOCATIONS = ("scale", "mu")


def sets_life(target: str) -> bool:
    """Whether a term on it says how long a life is, and not what shape its distribution has."""
    return target in TARGETS or target in _LOCATIONS


def target_in(family: Component, term: Term) -> Parameter | None:
    """The family's parameter that the term is on, if any."""
    return None if term.on in TARGETS else next((p for p in spec_of(family).parameters if p.name == term.on), None)


def parameters_under(family: Component, terms: Sequence[Term]) -> list[tuple[str, Parameter]]:
    """The family's parameters and those of the terms that bear on it, each with the name by which its owner knows it.

    A term cannot move a parameter off a closed bound, so that bound becomes open. On a location in units of time a
    factor would soon overflow, so there the parameter is the shift itself.
    """
    moved = {target.name for term in terms if (target := target_in(family, term))}
    found = [(p.name, p._replace(closed=False) if p.name in moved else p) for p in spec_of(family).parameters]
    for term in terms:
        target = target_in(family, term)
        if target is None and term.on not in TARGETS:
            continue
        own = term_parameters(term)
        if target and target.closed and family.fixed.get(target.name) == target.low:
            raise InputError(f"{target.name} is fixed at {target.low:g}, from which no term on it can move it")
        used = shift_parameters(term) if target and target.plain_bounds else own
        if target:
            used = tuple(p._replace(limit=max(p.limit, target.limit)) if p.low == target.low else p for p in used)
        found += zip((p.name for p in own), used, strict=True)
    return found


def structure_parameters_under(own: Parameter, terms: Sequence[Term]) -> list[tuple[str, Parameter]]:
    """The same for a fraction, a weight or a threshold."""
    return [(p.name, p) for p in (own, *(p for term in terms if term.on == own.name for p in term_parameters(term)))]


def short_names(system: Part, terms: Sequence[Term]) -> set[str]:
    """Of all parameters under these terms, without their prefixes."""
    holders = [parameters_under(family, terms) for family in components_of(system)]
    for placed in placed_structures(system):
        holders += [structure_parameters_under(own.parameter, terms) for own in placed.own]
    return {parameter.name for holder in holders for _, parameter in holder}


def terms_on_populations(system: Part, terms: Sequence[Term]) -> list[Term]:
    """Those on a fraction or a weight."""
    populations = [placed for placed in placed_structures(system) if not delays(placed.structure)]
    names = {own.parameter.name for placed in populations for own in placed.own}
    return [term for term in terms if term.on in names]


def _require_single_chances(system: Part, terms: Sequence[Term]) -> None:
    """Terms on several weights, each on its logit, could take their sum past 1."""
    for term in terms_on_populations(system, terms):
        for placed in placed_structures(system):
            if len(placed.own) > 1 and placed.own[0].parameter.name == term.on:
                raise InputError(
                    f"a term on the weights of {len(placed.parts)} parts could take their sum past 1; "
                    "nest mixtures of two, as in mixture(a, mixture(b, c))"
                )


def require_targets(system: Part, terms: Sequence[Term]) -> None:
    if all(term.on in TARGETS for term in terms):
        return
    _require_single_chances(system, terms)
    known = dict.fromkeys(TARGETS)
    known |= {p.name: None for family in components_of(system) for p in spec_of(family).parameters}
    known |= {own.parameter.name: None for placed in placed_structures(system) for own in placed.own}
    for term in terms:
        if term.on not in known:
            raise InputError(
                f"on is {shown(term.on)} in {term!r}, but in this model it must be one of: {listed(known)}"
            )
