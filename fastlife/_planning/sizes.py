"""How many units a test needs, and how long a demonstration takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy import special

from .._base.arguments import number, whole
from .._base.errors import InputError
from .._base.types import Seed
from .._values.model import ModelLike, free_parameters
from .._values.plans import Plan, PlanLike
from .._values.schemes import MAX_UNITS
from .criteria import CLASSICAL
from .expectation import Information
from .planner import Planner, PlanningValues
from .risks import warn_of_risks
from .variations import with_total

_LEAST_FAILURES = 5  # with fewer, a 95 % Wald interval may cover only 80 %
_NOTABLE_RISK = 0.05  # that a test gives no estimate
_LEAST_SHAPE = 1e-3  # a duration goes as the power 1 / shape
_RISK_ROUNDING = 1e-12  # relative; a test whose risk is exactly the one allowed passes


def _least(enough: Callable[[int], bool], low: int, guess: float) -> int:
    """The least whole number from `low` on that is enough, given that more never hurts."""
    high = max(low, math.ceil(min(guess, MAX_UNITS + 1)))
    while high > MAX_UNITS or not enough(high):
        if high >= MAX_UNITS:
            raise InputError(f"that would take more than {MAX_UNITS:,} units")
        low = high + 1
        high = min(low + high // 4, MAX_UNITS)  # in small steps, since the guess is close
    while low < high:
        middle = (low + high) // 2
        if enough(middle):
            high = middle
        else:
            low = middle + 1
    return high


def sample_size(
    model: ModelLike,
    truth: PlanningValues,
    plan: PlanLike,
    precision: float,
    of: str = "B10",
    *,
    level: float = 0.95,
    replications: int = 4000,
    rng: Seed = 0,
) -> Plan:
    """The plan, with all its counts scaled to the fewest units whose Wald interval is expected to be so tight.

    `of` is a life at use conditions, such as "B10", or a parameter. For a positive quantity, `precision` is the factor
    from the estimate to either bound; for a parameter on the whole line, it is the distance. That rests on
    large-sample theory, so it warns if the plan would often give no estimate, or expects fewer than five failures.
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

    guess = planner.plan.units * variance / wanted  # the variance falls like 1 / n
    sized = with_total(planner.plan, _least(enough, len(planner.plan.groups), guess))
    remedy = "Take more units or a longer test, and try the plan with check_plan"
    warn_of_risks(Information(planner, sized), _LEAST_FAILURES, _NOTABLE_RISK, remedy)
    return sized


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
    hazard = -math.log(number("reliability", reliability, 0, 1))  # cumulative, at `time`
    risk = 1 - number("confidence", confidence, 0, 1)
    failures = whole("failures", failures)
    equivalent = number("time", time, 0) / number("acceleration", acceleration, 0)  # `time`, on test
    if units is not None and duration is not None:
        raise InputError("give units or duration, not both")
    if shape is None and (units is not None or duration not in (None, equivalent)):
        raise InputError("to trade units against duration, give the Weibull shape")
    power = 1.0 if shape is None else number("shape", shape, _LEAST_SHAPE)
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
        return bool(special.betaincc(failures + 1, units - failures, chance) <= risk * (1 + _RISK_ROUNDING))

    return Demonstration(_least(enough, failures + 1, guess=1), length)
