"""Functions of the parameters. Every method of interval works on these, and so serves them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from .._base.errors import InputError, shown
from .._base.types import Floats
from .._base.value import Named
from .._values.model import Model, free_parameters
from .._values.parameters import Parameter, to_natural


class Link(Protocol):
    """A monotone map from the whole line onto a quantity's range."""

    def natural(self, x: Any) -> Any: ...
    def slope(self, x: Any) -> Any: ...


class Quantity:
    """Some numbers, each on a working scale that its link maps to its own. `points` is [point, coordinate]."""

    links: Sequence[Link]

    def values(self, points: Floats) -> Floats:
        """[point, number]"""
        raise NotImplementedError

    def _steps(self, directions: Floats) -> Floats:
        return np.full((*directions.shape[:2], 1), 0.003)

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
        return self._each("natural", values)

    def slopes(self, values: Floats) -> Floats:
        return self._each("slope", values)

    def _each(self, method: str, values: Floats) -> Floats:
        result = np.empty_like(values)
        with np.errstate(all="ignore"):
            for k, link in enumerate(self.links):
                result[..., k] = getattr(link, method)(values[..., k])
        return result


class _OneOf(Quantity):
    def __init__(self, whole: Quantity, number: int) -> None:
        self.whole, self.number, self.links = whole, number, [whole.links[number]]

    def values(self, points: Floats) -> Floats:
        return self.whole.values(points)[:, [self.number]]


class Coordinates(Quantity):
    """The parameters themselves."""

    def __init__(self, model: Model) -> None:
        self.links = free_parameters(model)

    def values(self, points: Floats) -> Floats:
        return points

    def changes(self, points: Floats, directions: Floats) -> Floats:
        return directions


class UserFunction(Quantity):
    """A function from a mapping of parameters to one number within `bounds`."""

    def __init__(self, model: Model, function: Callable[[Mapping[str, Any]], Any], bounds: tuple[float, float]) -> None:
        if not callable(function):
            raise InputError(f"a derived quantity is a function of the mapping of parameters, not {shown(function)}")
        if len(bounds) != 2 or not bounds[0] < bounds[1]:
            raise InputError(f"a derived quantity's range must be (low, high), not {shown(bounds)}")
        self.model, self.function, self.range = model, function, Parameter("", float(bounds[0]), float(bounds[1]))
        self.links = [self.range]
        self._takes_arrays: bool | None = None

    def _steps(self, directions: Floats) -> Floats:
        """The natural parameters are exponential in the coordinates, so the steps must be short in those too."""
        return 0.003 / np.abs(directions).max(2, keepdims=True, initial=1)

    def _call(self, values: Any) -> Any:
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
        near = to_natural(
            free_parameters(self.model), point + 1e-6 * np.sin(np.outer(range(7), 1 + np.arange(len(point))))
        )
        singly = [self._one(row) for row in near]
        try:
            together = np.asarray(self._call(near.T), float)
        except (TypeError, ValueError, IndexError):
            return False
        return together.shape == (7,) and np.allclose(together, singly, rtol=1e-12, atol=0)

    def values(self, points: Floats) -> Floats:
        natural = to_natural(free_parameters(self.model), points)
        with np.errstate(all="ignore"):
            if self._takes_arrays is None and len(points):
                self._takes_arrays = self._try_arrays(points[0])
            many = self._call(np.ascontiguousarray(natural.T)) if self._takes_arrays else map(self._one, natural)
            result = np.asarray(many, float) if self._takes_arrays else np.fromiter(many, float)
        if (outside := (result < self.range.low) | (result > self.range.high)).any():
            raise InputError(f"the derived quantity takes the value {result[outside][0]:g}, outside its range")
        return self.range.coordinate(result)[:, None]
