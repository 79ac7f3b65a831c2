"""How many units a test needs, and how long a demonstration takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from scipy import special

from .._base.arguments import number, whole
from .._base.errors import InputError
from .._values.model import Model, free_parameters
from .._values.plans import Plan
from .._values.schemes import MAX_UNITS
from .criteria import CLASSICAL
from .expectation import Information
from .planner import Planner
from .variations import with_total


def _least(enough: Callable[[int], bool], low: int, guess: float) -> int:
    """The least whole number from `low` on that is enough, given that more never hurts."""
    high = max(low, math.ceil(min(guess, MAX_UNITS + 1)))
    while high > MAX_UNITS or not enough(high):
        if high >= MAX_UNITS:
            raise InputError(f"that would take more than {MAX_UNITS:,} units")
        low, high = high + 1, min(high + 1 + high // 4, MAX_UNITS)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle + 1, high)
    return high


def sample_size(
    model: Model,
    truth: Any,
    plan: Plan,
    precision: float,
    of: str = "B10",
    *,
    level: float = 0.95,
    replications: int = 4000,
    rng: Any = 0,
) -> Plan:
    """The plan, with all its counts scaled to the fewest units whose Wald interval is expected to be so tight.

    `of` is a life at use conditions, such as "B10", or a parameter. For a positive quantity, `precision` is the factor
    from the estimate to either bound; for a parameter on the whole line, it is the distance.
    """
    planner = Planner(model, truth, plan, replications, rng)
    if not isinstance(of, str) or of in CLASSICAL:
        raise InputError(f"of must be a life such as 'B10', or a parameter; not {of!r}")
    unbounded = any(p.name == of and p.low == -p.high for p in free_parameters(planner.model))
    half_width = number("precision", precision, 0) if unbounded else math.log(number("precision", precision, 1))
    wanted = (half_width / special.ndtri((1 + number("level", level, 0, 1)) / 2)) ** 2
    variance = Information(planner, planner.plan).criterion(of)
    if not math.isfinite(variance):
        raise InputError("a plan of this kind cannot determine all the parameters, whatever its size")

    def enough(units: int) -> bool:
        return bool(Information(planner, with_total(planner.plan, units)).criterion(of) <= wanted)

    return with_total(planner.plan, _least(enough, len(planner.plan.groups), planner.plan.units * variance / wanted))


class Demonstration(NamedTuple):
    """The result of `demonstration`."""

    units: int
    duration: float


def demonstration(
    reliability: float,
    time: float,
    *,
    confidence: float = 0.9,
    shape: float | None = None,
    units: int | None = None,
    duration: float | None = None,
    failures: int = 0,
    acceleration: float = 1.0,
) -> Demonstration:
    """A test that shows this reliability at `time` if no more than `failures` units fail in it.

    Given the `units` it finds the duration, and otherwise the units. The test runs `acceleration` times as fast as
    use. Unless it covers exactly `time` at use conditions, the Weibull `shape` must be known.
    """
    hazard, risk = -math.log(number("reliability", reliability, 0, 1)), 1 - number("confidence", confidence, 0, 1)
    failures, equivalent = (
        whole("failures", failures),
        number("time", time, 0) / number("acceleration", acceleration, 0),
    )
    if units is not None and duration is not None:
        raise InputError("give units or duration, not both")
    if shape is None and (units is not None or duration not in (None, equivalent)):
        raise InputError("to trade units against duration, give the Weibull shape")
    power = 1.0 if shape is None else number("shape", shape, 1e-3)
    try:
        if units is not None:
            units = whole("units", units, failures + 1, MAX_UNITS)
            # The chance of failing at which passing is as rare as the risk.
            chance = float(special.betainccinv(failures + 1, units - failures, risk))
            return Demonstration(units, equivalent * (-math.log1p(-chance) / hazard) ** (1 / power))
        length = equivalent if duration is None else number("duration", duration, 0)
        chance = -math.expm1(-hazard * (length / equivalent) ** power)
    except OverflowError:
        raise InputError("the duration and the time are too far apart for this shape") from None

    def enough(units: int) -> bool:
        return bool(special.betaincc(failures + 1, units - failures, chance) <= risk * (1 + 1e-12))

    return Demonstration(_least(enough, failures + 1, 1), length)
