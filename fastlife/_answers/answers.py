"""The questions that a fit, a bootstrap and a posterior all answer, each with its own kind of interval."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import choice, float_array, number
from .._base.errors import InputError
from .._base.table import Table, figure
from .._base.types import Floats
from .._base.value import Frozen, Named
from .._compile.causes import candidate_sets
from .._compile.curves import Curves
from .._compile.rows import histories_of
from .._values.data import LifeData, causes_of, is_exact, last_seen
from .._values.model import Model
from . import life
from .quantities import Coordinates, Quantity, UserFunction

SIDES = ("both", "lower", "upper")
Stress = Mapping[str, Any] | None
Names = str | Sequence[str]


class BoundOptions(TypedDict, total=False):
    level: float
    side: str
    method: str | None


class Interval(NamedTuple):
    low: float
    high: float


class Estimate(Frozen):
    """A value with its bounds; it unpacks as (value, low, high). They are arrays where the question was one."""

    value: Any
    low: Any
    high: Any
    se: Any
    level: float
    side: str
    method: str

    def __init__(self, **fields: Any) -> None:
        self._set(**fields)

    def _part(self, k: int) -> Estimate:
        parts = {name: value[..., k] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return type(self)(**vars(self) | {name: part if part.ndim else float(part) for name, part in parts.items()})

    def __iter__(self) -> Iterator[Any]:
        return iter((self.value, self.low, self.high))

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        value, low, high = (np.array2string(x, precision=5) if np.ndim(x) else figure(x) for x in self)
        bounds = {"both": f"{low} to {high}", "lower": f"at least {low}", "upper": f"at most {high}"}[self.side]
        return f"{value} ({100 * self.level:g} % {self.method}: {bounds})"


class Bounds(NamedTuple):
    """On a quantity's natural scale."""

    value: Floats
    low: Floats
    high: Floats
    se: Floats


def ordered(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """A link may decrease."""
    swapped = first > second
    return np.where(swapped, second, first), np.where(swapped, first, second)


class Answers(Frozen):
    """Every question takes `level` (0.95), `side` ("both", "lower" or "upper") and `method`.

    `stress` maps names to levels or profiles; a stress that is not named is at its use level. `component` asks about
    one component on its own, and `without` about the system once those failure modes are removed.
    """

    _methods: ClassVar[tuple[str, ...]]  # the first is the default
    _side: ClassVar[str] = "both"
    model: Model
    data: LifeData

    def _bounds(self, quantity: Quantity, tail: float, method: str) -> Bounds:
        """Limits that each leave out the probability `tail`."""
        raise NotImplementedError

    def _estimate(self, quantity: Quantity, shape: tuple[int, ...], tail: float, side: str, method: str) -> Estimate:
        return Estimate(**self._bounds(quantity, tail, method)._asdict())

    def _answer(
        self,
        quantity: Quantity,
        shape: tuple[int, ...],
        level: float = 0.95,
        side: str | None = None,
        method: str | None = None,
    ) -> Estimate:
        side = self._side if side is None else side
        method = choice("method", self._methods[0] if method is None else method, self._methods)
        both = choice("side", side, SIDES) == "both"
        level = number("level", level, 0 if both else 0.5, 1)
        found = self._estimate(quantity, shape, (1 - level) / (2 if both else 1), side, method)
        least, most = ordered(*(quantity.natural(np.full(len(found.value), end)) for end in (-math.inf, math.inf)))
        low, high = least if side == "upper" else found.low, most if side == "lower" else found.high
        value, low, high, se = (x.reshape(shape) if shape else float(x[0]) for x in (found.value, low, high, found.se))
        found._set(value=value, low=low, high=high, se=se, level=level, side=side, method=method)
        return found

    def interval(
        self, method: str | None = None, level: float = 0.95, *, side: str | None = None
    ) -> Mapping[str, Interval]:
        """(low, high) for each parameter."""
        names = self.model.parameters
        bounds = self._answer(Coordinates(self.model), (len(names),), level, side, method)
        return Named(zip(names, map(Interval, bounds.low.tolist(), bounds.high.tolist()), strict=True))

    def table(self, method: str | None = None, level: float = 0.95) -> Table:
        """The parameters' estimates, with their standard errors and intervals."""
        names = self.model.parameters
        found = self._answer(Coordinates(self.model), (len(names),), level, None, method)
        rows = zip(names, found.value, found.se, found.low, found.high, strict=True)
        return Table(("parameter", "estimate", "se", "low", "high"), rows)

    def derive(
        self,
        function: Callable[[Mapping[str, Any]], Any],
        *,
        within: tuple[float, float] = (-math.inf, math.inf),
        **bounds: Unpack[BoundOptions],
    ) -> Estimate:
        """Any smooth function of the mapping of parameters. Give its range as `within` to keep the interval inside."""
        return self._answer(UserFunction(self.model, function, within), (), **bounds)

    def quantile(
        self,
        p: ArrayLike,
        stress: Stress = None,
        *,
        component: str | None = None,
        without: Names = (),
        **bounds: Unpack[BoundOptions],
    ) -> Estimate:
        """The time by which the fraction p has failed: B10 is quantile(0.1)."""
        fractions = float_array("p", p)
        quantity = life.LifeQuantile(Curves(self.model, stress, component, without), fractions.ravel())
        return self._answer(quantity, fractions.shape, **bounds)

    def reliability(
        self,
        t: ArrayLike,
        stress: Stress = None,
        *,
        age: float = 0.0,
        component: str | None = None,
        without: Names = (),
        **bounds: Unpack[BoundOptions],
    ) -> Estimate:
        """The chance of lasting a time t; with `age`, a further time t, for a unit that has lasted so long."""
        times, curves = _times(t), Curves(self.model, stress, component, without)
        quantity = life.Reliability(curves, times.ravel(), number("age", age, 0, closed=True))
        return self._answer(quantity, times.shape, **bounds)

    def hazard(
        self,
        t: ArrayLike,
        stress: Stress = None,
        *,
        component: str | None = None,
        without: Names = (),
        **bounds: Unpack[BoundOptions],
    ) -> Estimate:
        times = _times(t)
        quantity = life.Hazard(Curves(self.model, stress, component, without), times.ravel())
        return self._answer(quantity, times.shape, **bounds)

    def mean_life(
        self,
        stress: Stress = None,
        *,
        component: str | None = None,
        without: Names = (),
        **bounds: Unpack[BoundOptions],
    ) -> Estimate:
        """It is infinite where the tail is as heavy as 1/t."""
        return self._answer(life.MeanLife(Curves(self.model, stress, component, without)), (), **bounds)

    def acceleration_factor(
        self,
        stress: Stress,
        *,
        p: float = 0.5,
        component: str | None = None,
        without: Names = (),
        **bounds: Unpack[BoundOptions],
    ) -> Estimate:
        """Life at use conditions over life at `stress`, both at the fraction p.

        p makes no difference for one component with constant terms on time.
        """
        fraction = np.array([number("p", p, 0, 1)])
        lives = (life.LifeQuantile(Curves(self.model, s, component, without), fraction) for s in (None, stress))
        return self._answer(life.LifeRatio(*lives), (), **bounds)

    def shares(
        self, stress: Stress = None, *, by: float = math.inf, without: Names = (), **bounds: Unpack[BoundOptions]
    ) -> Mapping[str, Estimate]:
        """Each component's share of the system's failures, over its whole life or up to the time `by`."""
        curves = Curves(self.model, stress, None, without)
        upper = by if by == math.inf else number("by", by, 0)
        return self._by_cause(life.CauseShares(curves, list(curves.model.components), 0.0, upper), bounds)

    def probable_causes(self, **bounds: Unpack[BoundOptions]) -> Table:
        """For each masked failure, by its row in the data, the probability that each candidate caused it."""
        data, model, rows = self.data, self.model, []
        if len(model.components) > 1:
            sets, (histories, history_of) = candidate_sets(model, data), histories_of(data, model.stresses)
            for row in np.flatnonzero(data.event).tolist():
                names = [name for name in model.components if name in sets[causes_of(data).number_in(row)]]
                if len(names) > 1:
                    lower, upper = None if is_exact(data)[row] else data.time[row], last_seen(data)[row]
                    shares = life.CauseShares(Curves(model, histories[history_of[row]]), names, lower, upper)
                    rows += [(row, upper, name, *found) for name, found in self._by_cause(shares, bounds).items()]
        return Table(("row", "time", "cause", "probability", "low", "high"), rows)

    def _by_cause(self, shares: life.CauseShares, bounds: BoundOptions) -> Named[Estimate]:
        found = self._answer(shares, (len(shares.candidates),), **bounds)
        return Named((name, found._part(k)) for k, name in enumerate(shares.candidates))


def methods_of(result: Answers | type[Answers]) -> tuple[str, ...]:
    """Its methods of interval. The first is the default."""
    return result._methods


def default_side(result: Answers) -> str:
    return result._side


def answer(
    result: Answers,
    quantity: Quantity,
    shape: tuple[int, ...],
    level: float = 0.95,
    side: str | None = None,
    method: str | None = None,
) -> Estimate:
    """Any quantity with its bounds, as arrays of this shape, or as floats if it is ()."""
    return result._answer(quantity, shape, level, side, method)


def _times(t: ArrayLike) -> Floats:
    times = float_array("t", t)
    if not (times >= 0).all():
        raise InputError(f"t must be at least 0, not {times[~(times >= 0)].flat[0]:g}")
    return times
