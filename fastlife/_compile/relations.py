"""Relations that are nonlinear in their parameters: their place in the graph, and their domain."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.errors import InputError, listed, shown
from .._base.types import Booleans, Floats
from .._values.relation import Relation, formula_tree
from .._values.terms import require_defined, term_parameters

if TYPE_CHECKING:
    from .._formula.relation import RelationTape

_TRIALS = 400  # sets of values, among which one must suit each stress
_LOG_SIZES = 20.0  # to which those reach
_MOST_AT_ONCE = 1_000_000  # pairs of a point and a level


class RelationNode(NamedTuple):
    """One relation with one set of coordinates. The kernels' struct Relation says what the fields mean."""

    term: Relation
    covariates: tuple[int, ...]  # its stresses
    slots: tuple[int, ...]
    in_time: bool
    at: int = 0

    @property
    def tape(self) -> RelationTape:
        return _tape_of(self.term)


@lru_cache(maxsize=128)
def _tape_of(term: Relation) -> RelationTape:
    from .._formula.relation import RelationTape

    try:
        return RelationTape(formula_tree(term), term.use, [(name, *ends) for name, ends in term.parameters.items()])
    except RecursionError:
        raise InputError("the formula is too intricate to differentiate") from None


def _is_defined(term: Relation, values: Mapping[str, Floats], levels: Mapping[str, Floats | float]) -> Booleans:
    from .._formula.syntax import evaluate

    return np.isfinite(evaluate(formula_tree(term), {**values, **levels}))


def _values_at(node: RelationNode, theta: Sequence[str | float], points: Floats) -> dict[str, Floats]:
    """Each parameter as a column, with a row for each point. `theta` is the graph's."""
    return {
        p.name: p.natural(points[:, slot, None] if slot < points.shape[1] else np.full((len(points), 1), theta[slot]))
        for p, slot in zip(term_parameters(node.term), node.slots, strict=True)
    }


def _levels_in(node: RelationNode, covariates: Floats) -> dict[str, Floats]:
    return {name: covariates[c] for name, c in zip(node.term.use, node.covariates, strict=True)}


@lru_cache(maxsize=128)
def _trial_values(node: RelationNode, theta: tuple[str | float, ...]) -> list[dict[str, Floats]]:
    """Values of all sizes within the parameters' ranges, at which the formula is defined at use conditions."""
    free = sum(isinstance(source, str) for source in theta)
    generator = np.random.default_rng(0)
    points = generator.uniform(-1, 1, (_TRIALS, free)) * np.geomspace(1, _LOG_SIZES, _TRIALS)[:, None]
    for parameter, slot in zip(term_parameters(node.term), node.slots, strict=True):
        if slot < free and parameter.low == -parameter.high == -math.inf:
            points[:, slot] = np.exp(points[:, slot]) * generator.choice([-1, 1], _TRIALS)
    values = _values_at(node, theta, points)
    usable = np.flatnonzero(_is_defined(node.term, values, node.term.use))
    if not len(usable):
        raise InputError(
            f"the formula {shown(node.term.formula)} is not defined at the use level, {node.term.use}, for any values "
            "that its parameters may take"
        )
    return [{name: column[k] for name, column in values.items()} for k in usable]


def require_possible(node: RelationNode, theta: Sequence[str | float], covariates: Floats) -> None:
    """Raises a RowError for a stress that lies outside the formula's domain whatever its parameters are."""
    levels = _levels_in(node, covariates)
    left = np.arange(covariates.shape[1])
    for values in _trial_values(node, tuple(theta)):
        left = left[~_is_defined(node.term, values, {name: column[left] for name, column in levels.items()})]
        if not len(left):
            return
    reason = f"{shown(node.term.formula)} is not defined there, for any values that its parameters may take"
    require_defined(node.term, np.arange(covariates.shape[1]) != left[0], levels, reason)


def require_domain(node: RelationNode, theta: Sequence[str | float], covariates: Floats, points: Floats) -> None:
    """The formula must be defined at use conditions and at all these stresses, at each point that is finite."""
    term = node.term
    levels = {name: np.append(column, term.use[name]) for name, column in _levels_in(node, covariates).items()}
    points = points[np.isfinite(points[:, [slot for slot in node.slots if slot < points.shape[1]]]).all(1)]
    step = max(_MOST_AT_ONCE // (covariates.shape[1] + 1), 1)
    for first in range(0, len(points), step):
        values = _values_at(node, theta, points[first : first + step])
        defined = _is_defined(term, values, levels)
        if not defined.all():
            point, place = np.argwhere(~defined)[0]
            where = listed(f"{name} = {column[place]:g}" for name, column in levels.items())
            given = listed(f"{name} = {column[point, 0]:g}" for name, column in values.items())
            among = ", as in one of the replicates or draws" if len(points) > 1 else ""
            raise InputError(f"the formula {shown(term.formula)} is not defined at {where} with {given}{among}")
