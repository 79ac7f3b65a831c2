"""Functions of the parameters. Every method of interval works on these, and so serves them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, SupportsFloat

import numpy as np

from .._base.codes import Role
from .._base.errors import InputError, shown
from .._base.types import Booleans, Floats
from .._base.value import Named
from .._compile.graph import graph_of
from .._values.model import Model, free_parameters
from .._values.parameters import Parameter, slopes, to_natural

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
    is_inverted = False  # its Wald limits are its `inverted_limits`
    plain: bool | Booleans = False  # the numbers whose symmetric intervals are taken on their own scale
    decreasing: bool | Booleans = False  # the numbers whose links are so

    def values(self, points: Floats) -> Floats:
        """[point, number]"""
        raise NotImplementedError

    def trial_values(self, points: Floats) -> Floats:
        """The same at points that only probe around an estimate, and so may lie where it is undefined."""
        return self.values(points)

    def linear(self, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """The values, and [point, direction, number]: their derivatives along [point, direction, coordinate]."""
        raise NotImplementedError

    def at_infinity(self, estimates: Floats) -> Floats:
        """The values where coordinates are infinite or NaN, as far as arithmetic on those tells; else NaN."""
        return np.full((len(estimates), len(self.links)), math.nan)

    def without_failures(self) -> Floats:
        """What a sample without failures makes of each number: an end of its range, or NaN."""
        raise NotImplementedError

    def inverted_limits(self, point: Floats, roots: Floats, z: float) -> Floats:
        """[(low, high), number]: Wald limits, where the delta method on the number itself would mislead."""
        raise NotImplementedError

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


def _estimate_without_failures(model: Model) -> Floats:
    """Each scale of a log-location-scale family is infinite, and the data say nothing of the rest."""
    graph = graph_of(model)
    estimate = np.full(len(graph.free), math.nan)
    locations = (law.intercepts[Role.LOCATION] for law in graph.laws if law.traits.location_scale)
    estimate[list(filter(graph.is_free, locations))] = math.inf
    return estimate


class Coordinates(Quantity):
    """The parameters themselves."""

    is_coordinates = True

    def __init__(self, model: Model) -> None:
        self.model = model
        self.links = parameters = free_parameters(model)
        if any(parameter.sign < 0 for parameter in parameters):
            self.decreasing = slopes(parameters, np.zeros(len(parameters))) < 0
        if any(parameter.plain_bounds for parameter in parameters):
            self.plain = np.array([parameter.plain_bounds for parameter in parameters])

    def values(self, points: Floats) -> Floats:
        return points

    def linear(self, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        return points, directions

    def without_failures(self) -> Floats:
        return _estimate_without_failures(self.model)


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

    def linear(self, points: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """By differences of fourth order.

        The directions are roots of a covariance, so one step suits them all, however the coordinates are correlated.
        The natural parameters are exponential in the coordinates, so the steps must be short in those too.
        """
        values = self.values(points)
        steps = _STEP / np.abs(directions).max(2, keepdims=True, initial=1)
        moved = points[:, None] + np.array([1, -1, 2, -2])[:, None, None, None] * steps * directions
        with np.errstate(all="ignore"):
            around = self.values(moved.reshape(4 * steps.size, points.shape[1])).reshape(4, *steps.shape)
            change = (8 * (around[0] - around[1]) - (around[2] - around[3])) / (12 * steps)
        return values, np.where((around == around[0]).all(0), 0, change)

    def _one_at_infinity(self, values: Floats) -> float:
        """The function was written for finite parameters, and may refuse these in any way."""
        try:
            result = self._one(values)
        except Exception:
            return math.nan
        return result if self.range.low <= result <= self.range.high else math.nan

    def at_infinity(self, estimates: Floats) -> Floats:
        natural = to_natural(free_parameters(self.model), estimates)
        with np.errstate(all="ignore"):
            return self.range.coordinate(np.fromiter(map(self._one_at_infinity, natural), float))[:, None]

    def without_failures(self) -> Floats:
        return self.at_infinity(_estimate_without_failures(self.model)[None])[0]
