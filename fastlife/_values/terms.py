"""What every acceleration term offers. A term's log factor is the dot product of its coordinates and covariates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import choice, label, require_rows
from .._base.types import Booleans, Floats
from .._base.value import Named, Value
from .names import Level
from .parameters import Parameter
from .traits import TermTraits

StressColumns = Mapping[str, NDArray[Any]]  # by name, a level for each row
LevelsOf = Callable[[str], Iterable[Level]]  # the levels of a stress that data or a plan hold

TARGETS = ("time", "hazard")  # what `on` may name
LARGEST_COVARIATE = 1e290  # leaves room for a coefficient


class Term(Value):
    """Turns stresses into a factor that is 1 at use conditions.

    With `on="time"` the factor speeds up the clock; with `on="hazard"` it multiplies the hazard. `name` replaces the
    stress's name in the parameter's, and the parameter's own keyword fixes it.
    """

    _traits: ClassVar[TermTraits] = TermTraits()
    _open = False  # it has yet to learn its levels

    on: str
    name: str
    fixed: Mapping[str, float] = Named()
    _use: Mapping[str, Level]

    def __init__(self, use: Mapping[str, Level], on: str, name: str) -> None:
        """`use` has each stress that the term reads, with its level at use conditions."""
        self._set(_use=use, on=choice("on", on, TARGETS), name=label("name", name))

    def _parameters(self) -> tuple[Parameter, ...]:
        raise NotImplementedError

    def _covariates(self, stresses: StressColumns) -> list[Floats]:
        """One column per parameter, 0 at use conditions. Raises a RowError for a level that the term cannot take."""
        raise NotImplementedError

    def _settled(self, levels_of: LevelsOf) -> Term:
        """For an open term, the one that knows its levels."""
        raise NotImplementedError


def require_levels(valid: Booleans, stress: str, levels: NDArray[Any], reason: str) -> None:
    require_rows(valid, f"stress {stress!r}", levels, reason)


def use_levels(term: Term) -> Mapping[str, Level]:
    """The stresses that the term reads, each with its level at use conditions."""
    return term._use


def term_traits(term: Term) -> TermTraits:
    return term._traits


def term_parameters(term: Term) -> tuple[Parameter, ...]:
    return term._parameters()


def term_covariates(term: Term, stresses: StressColumns) -> list[Floats]:
    """One finite column per parameter."""
    with np.errstate(all="ignore"):
        columns = term._covariates(stresses)
        for column in columns:
            if not math.isfinite(column.sum()):
                stress = next(iter(term._use))
                moderate = np.abs(column) < LARGEST_COVARIATE
                require_levels(moderate, stress, stresses[stress], "it is too far from the use level")
    return columns


def is_open(term: Term) -> bool:
    return term._open


def settled(term: Term, levels_of: LevelsOf) -> Term:
    return term._settled(levels_of) if term._open else term
