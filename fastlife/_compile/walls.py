"""A wall is an age at which a law's lives begin or end: a threshold, or an end of a formula's support.

The hazard may have a jump, a kink or a pole there.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from .._base.codes import Side

if TYPE_CHECKING:
    from .graph import Graph, Law

UNDERFLOWED = -1e50  # as in the kernels: a log below it is that of 0, such as for a life that has not begun
ENDED = -1e60  # and log R, where they know only that a life has ended
REGULAR_POWER = 2.0  # the tail at a wall must be a higher power of time, for finite information (Smith, 1985)


class Walls(NamedTuple):
    """Of one law, as sets of bits."""

    sides: int
    moving: int  # the sides that move with a free coordinate
    parameters: int  # those that set a wall


def walls_of(graph: Graph, law: Law) -> Walls:
    thresholds = set(range(len(law.parameters) - law.thresholds, len(law.parameters)))
    ends: list[set[int] | None] = list(law.formula.end_parameters) if law.formula else [None, None]
    if thresholds and ends[Side.LOWER] is None:
        ends[Side.LOWER] = set()
    sides = moving = parameters = 0
    for side, own in zip(Side, ends, strict=True):
        if own is not None:
            predictors = [law.clock, *(law.parameters[k] for k in own | thresholds)]
            moves = law.dense or any(graph.is_free(slot) for each in predictors for slot in each.slots)
            sides |= 1 << side
            moving |= moves << side
            parameters |= sum(1 << k for k in own | thresholds)
    return Walls(sides, moving, parameters)
