"""How finely recorded times were rounded, as far as the times themselves show it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Floats

_MOST_DIGITS = 10  # times with more count as unrounded
_DECIMAL_ERROR = 1e-13  # relative, of a decimal fraction in binary
_OFF_GRID = 0.02  # of a step: how far a time may lie from it, as when hours are printed as days
_ON_GRID = 1e-3  # of a step: a time so near is not rounded away from it, up or down
_JUST_BELOW = 1 - 1e-11
_MOST_STEPS_IN_GAP = 12  # between the two nearest times, for a step that is no decimal fraction
# So many distinct times seldom lie on a grid by chance.
_TO_SHOW_MULTIPLES = 3
_TO_SHOW_ANY_GRID = 5


class Grid(NamedTuple):
    """The times `offset` + k `step`; with `digits`, only those that have so many significant digits."""

    step: float
    offset: float = 0.0
    digits: int | None = None

    def widths(self, times: Floats) -> Floats:
        if self.digits is None:
            return np.full(len(times), self.step)
        return np.maximum(self.step, last_places(times, self.digits))

    def rounded(self, times: Floats, lift: float) -> Floats:
        """Down with a `lift` of 0, to the nearest with 1/2, and up with 1; but never to 0."""
        widths = self.widths(times)
        lift = min(max(lift, _ON_GRID), 1 - _ON_GRID)
        points = self.offset + widths * np.floor((times - self.offset) / widths + lift)
        return np.maximum(points, self.offset or self.step)

    def cells(self, times: Floats, lift: float) -> tuple[Floats, Floats]:
        """The ends of the ranges that are rounded to these times."""
        lower = times - lift * self.widths(times * _JUST_BELOW)  # below a power of ten the cells are narrower
        first = times < (self.offset or self.step) + self.step / 2
        return np.where(first, 0, np.maximum(lower, 0)), times + (1 - lift) * self.widths(times)

    def holds(self, times: Floats) -> bool:
        return bool((np.abs(self.rounded(times, 0.5) - times) <= _OFF_GRID * self.widths(times)).all())

    def __str__(self) -> str:
        return f"{self.digits} significant digits" if self.digits else f"steps of {self.step:.6g}"


def last_places(times: Floats, digits: int) -> Floats:
    """What 1 in the last of so many significant digits is worth, at each positive time."""
    return 10 ** (np.floor(np.log10(times) + _DECIMAL_ERROR) - digits + 1)


def _are_multiples(times: Floats, units: float | Floats) -> bool:
    ratios = times / units
    return bool((np.abs(ratios - np.round(ratios)) <= _DECIMAL_ERROR * ratios).all())


def significant_digits(times: Floats) -> int | None:
    """The most that any of these positive times has."""
    return next((d for d in range(1, _MOST_DIGITS + 1) if _are_multiples(times, last_places(times, d))), None)


def decimal_unit(times: Floats) -> float:
    """The largest power of ten of which all times are multiples, or 0."""
    top = math.floor(math.log10(times.max()) + _DECIMAL_ERROR)
    units = (10.0 ** (top - digits) for digits in range(_MOST_DIGITS))
    return next((unit for unit in units if _are_multiples(times, unit)), 0.0)


def _common_step(points: Floats) -> float:
    """The largest of which all gaps between these sorted points are multiples, or 0."""
    gaps = np.diff(points)
    unit = decimal_unit(points)
    exact = unit * int(np.gcd.reduce(np.round(gaps / unit).astype(np.int64))) if unit else 0.0
    if len(points) <= _TO_SHOW_ANY_GRID:
        return exact
    for steps in range(1, _MOST_STEPS_IN_GAP + 1):
        step = gaps.sum() / np.round(gaps / gaps.min() * steps).sum()
        places = (points - points[0]) / step
        if exact * (1 + _OFF_GRID) < step and np.abs(places - np.round(places)).max() < _OFF_GRID:
            return float(step)
    return exact


def grid_of(times: Floats) -> Grid | None:
    """The coarsest that these positive times show."""
    points = np.unique(times)
    if len(points) < _TO_SHOW_MULTIPLES:
        return None
    with np.errstate(all="ignore"):
        step = _common_step(np.append(0, points))
        shifted = _common_step(points) if len(points) >= _TO_SHOW_ANY_GRID else 0.0
        digits = significant_digits(points)
    if shifted > step * (1 + _OFF_GRID):  # such as the middles between inspections
        return Grid(shifted, offset=float(points[0] % shifted))
    if not step:
        return None
    if digits and np.count_nonzero(last_places(points, digits) > step * (1 + _OFF_GRID)) >= _TO_SHOW_MULTIPLES:
        return Grid(step, digits=digits)
    return Grid(step)
