"""Functions of the parameters. Every method of interval works on these, and so serves them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, SupportsFloat

import numpy as np

from .._base.errors import InputError, shown
from .._base.types import Floats
from .._base.value import Named
from .._values.model import Model, free_parameters
from .._values.parameters import Parameter, to_natural

DerivedFunction = Callable[[Mapping[str, float]], SupportsFloat]

_STEP = 0.003  # of the differences, in standard errors
# Whether a function takes arrays is tried on a few points that lie so close together that none leaves its domain.
_TRIAL_POINTS = 7
_TRIAL_SPREAD = 1e-6
_SAME_RESULT = 1e-12  # relative; NumPy may round an array and a scalar differently


class Link(Protocol):
    """A monotone map from the whole line onto a quantity's range."""

    def natural(self, x: Floats) -> Floats: ...
    def slope(self, x: Floats) -> Floats: ...


class Quantity:
    """Some numbers, each on a working scale that its link maps to its own. `points` is [point, coordinate]."""

    links: Sequence[Link]
    # Its working values are the coordinates, whose estimates and errors the kernels give even without a maximum.
    is_coordinates: ClassVar[bool] = False

    def values(self, points: Floats) -> Floats:
        """[point, number]"""
        raise NotImplementedError

    def _steps(self, directions: Floats) -> Floats:
        return np.full((*directions.shape[:2], 1), _STEP)

    def changes(self, points: Floats, directions: Floats) -> Floats:
        """[point, direction, number]: derivatives along [point, direction, coordinate], by differences of fourth order.

        The directions are roots of a covariance, so one step suits them all, however the coordinates are correlated.
        """
        steps = self._steps(directions)
        moved = points[:, None] + np.array([1, -1, 2, -2])[:, None, None, None] * steps * directions
        with np.errstate(all="ignore"):
            around = self.values(moved.reshape(4 * steps.size, points.shape[1]))
            around = around.reshape(4, *directions.shape[:2], len(self.links))
            change = (8 * (around[0] - around[1]) - (around[2] - around[3])) / (12 * steps)
        return np.where((around == around[0]).all(0), 0, change)

    def one(self, number: int) -> Quantity:
        return self if len(self.links) == 1 else _OneOf(self, number)

    def natural(self, values: Floats) -> Floats:
        return _by_column([link.natural for link in self.links], values)

    def slopes(self, values: Floats) -> Floats:
        return _by_column([link.slope for link in self.links], values)


def _by_column(functions: Sequence[Callable[[Floats], Floats]], values: Floats) -> Floats:
    result = np.empty_like(values)
    with np.errstate(all="ignore"):
        for k, function in enumerate(functions):
            result[..., k] = function(values[..., k])
    return result


class _OneOf(Quantity):
    def __init__(self, whole: Quantity, number: int) -> None:
        self.whole = whole
        self.number = number
        self.links = [whole.links[number]]

    def values(self, points: Floats) -> Floats:
        return self.whole.values(points)[:, [self.number]]


class Coordinates(Quantity):
    """The parameters themselves."""

    is_coordinates = True

    def __init__(self, model: Model) -> None:
        self.links = free_parameters(model)

    def values(self, points: Floats) -> Floats:
        return points

    def changes(self, points: Floats, directions: Floats) -> Floats:
        return directions


class UserFunction(Quantity):
    """A function from a mapping of parameters to one number within `bounds`."""

    def __init__(self, model: Model, function: DerivedFunction, bounds: tuple[float, float]) -> None:
        if not callable(function):
            raise InputError(f"a derived quantity is a function of the mapping of parameters, not {shown(function)}")
        if len(bounds) != 2 or not bounds[0] < bounds[1]:
            raise InputError(f"a derived quantity's range must be (low, high), not {shown(bounds)}")
        self.model = model
        self.function = function
        self.range = Parameter("", float(bounds[0]), float(bounds[1]))
        self.links = [self.range]
        self._takes_arrays: bool | None = None

    def _steps(self, directions: Floats) -> Floats:
        """The natural parameters are exponential in the coordinates, so the steps must be short in those too."""
        return _STEP / np.abs(directions).max(2, keepdims=True, initial=1)

    def _call(self, values: Floats) -> Any:
        """At one point, or at [parameter, point]. The result is yet to be checked."""
        return self.function(Named(zip(self.model.parameters, values, strict=True)))

    def _one(self, values: Floats) -> float:
        try:
            result = self._call(values)
        except (OverflowError, ZeroDivisionError):
            return math.nan
        if np.ndim(result) != 0 or np.asarray(result).dtype.kind not in "biuf":
            raise InputError(f"a derived quantity must be one real number, not {shown(result)}")
        return float(result)

    def _try_arrays(self, point: Floats) -> bool:
        """Most functions take arrays as they stand. One that does not, or reduces over them, gets single points."""
        scatter = np.sin(np.outer(range(_TRIAL_POINTS), 1 + np.arange(len(point))))
        near = to_natural(free_parameters(self.model), point + _TRIAL_SPREAD * scatter)
        singly = [self._one(row) for row in near]
        try:
            together = np.asarray(self._call(near.T), float)
        except (TypeError, ValueError, IndexError):
            return False
        return together.shape == (_TRIAL_POINTS,) and np.allclose(together, singly, rtol=_SAME_RESULT, atol=0)

    def values(self, points: Floats) -> Floats:
        natural = to_natural(free_parameters(self.model), points)
        with np.errstate(all="ignore"):
            if self._takes_arrays is None and len(points):
                self._takes_arrays = self._try_arrays(points[0])
            if self._takes_arrays:
                result = np.asarray(self._call(np.ascontiguousarray(natural.T)), float)
            else:
                result = np.fromiter(map(self._one, natural), float)
        outside = (result < self.range.low) | (result > self.range.high)
        if outside.any():
            raise InputError(f"the derived quantity takes the value {result[outside][0]:g}, outside its range")
        return self.range.coordinate(result)[:, None]
