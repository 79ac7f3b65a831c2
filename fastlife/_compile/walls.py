"""A wall is an age at which a law's lives begin or end: a threshold, or an end of a formula's support.

The hazard may have a jump, a kink or a pole there.
"""

from __future__ import annotations

from typing import NamedTuple

UNDERFLOWED = -1e50  # as in the kernels: a log below it is that of 0, such as for a life that has not begun
ENDED = -1e60  # and log R, where they know only that a life has ended
REGULAR_POWER = 2.0  # the tail at a wall must be a higher power of time, for finite information (Smith, 1985)


def is_irregular(power: float) -> bool:
    """The kernels measure that power at a small clearance, and so only to a few digits."""
    return round(power, 4) <= REGULAR_POWER


class Walls(NamedTuple):
    """Of one law, as sets of bits."""

    sides: int
    moving: int  # the sides that move with a free coordinate
    parameters: int  # those that set a wall
