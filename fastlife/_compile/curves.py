"""A model's life distribution under one stress history, at many points of its parameter space."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.codes import Output
from .._base.errors import InputError, Keyword, Message, listed
from .._base.types import Floats
from .._base.value import Named
from .._kernels import engine
from .._values.model import Model, use_conditions
from .._values.stress import Profile, Setting, Settings, checked_settings, is_cyclic, require_timed
from .._values.submodels import submodel
from .._values.terms import use_levels
from .causes import cause_bits
from .graph import graph_of
from .periods import endless_segments
from .segments import check_domain, covariates_of_levels
from .tables import compiled
from .walls import ENDED, UNDERFLOWED

_TINY_LOG = -40.0  # below it, H is F to every digit
_ABOUT_HALF = -0.7  # as a log
# Times at which the hazard has reached its limit at 0 or at infinity, unless it still moves between the two.
_NEAR_THE_ENDS = {0.0: (1e-200, 1e-300), math.inf: (1e100, 1e150)}
_SETTLED_LOG_HAZARD = 1e-9
_NEARLY_AT_WALL = {-1: -1e40, 1: 100.0}  # levels of log H, short of those that stand for its two ends
_PAST_WALL = 1e-9  # in log time
_LATEST = 690.0


def log_cumulative(logs: Floats) -> Floats:
    """log H from [..., Output, time], by whichever tail is the smaller."""
    log_r, log_f = logs[..., Output.RELIABILITY, :], logs[..., Output.UNRELIABILITY, :]
    with np.errstate(all="ignore"):
        accurate_log_r = np.where(log_f < _ABOUT_HALF, np.log1p(-np.exp(log_f)), log_r)
        return np.where(log_f < _TINY_LOG, log_f, np.log(-accurate_log_r))


def _no_probability(value: float) -> InputError:
    return InputError(f"a probability must lie from 0 to 1, not {value:g}")


def level_of_fraction(fraction: float) -> float:
    """log H where this fraction has failed."""
    if 0 < fraction < 1:
        return math.log(-math.log1p(-fraction))
    if fraction not in (0, 1):
        raise _no_probability(fraction)
    return math.inf if fraction else -math.inf


def conditions(model: Model, stress: Settings | None) -> dict[str, Any]:
    """A setting for each of the model's stresses: the given one, or else its use level."""
    given = checked_settings(stress)
    for name, setting in given.items():
        if name not in model.stresses:
            raise InputError(f"the model has no stress {name!r}; it has: {listed(model.stresses) or 'none'}")
        require_timed(name, setting)
    settings = {**use_conditions(model), **given}
    for term in model.acceleration:
        for name, use in use_levels(term).items():
            if name not in given and use != settings[name]:
                raise InputError(
                    Message(f"the terms on {name!r} differ in their use level, so give it in ", Keyword("stress"))
                )
    return settings


class Curves:
    """Of the system, of one `component`, or of the system `without` some failure modes.

    A stress that is not named is at its use level. `points` holds one vector of the model's coordinates per row.
    It never changes, and so serves any number of threads.
    """

    def __init__(
        self,
        model: Model,
        stress: Settings | None = None,
        component: str | None = None,
        without: str | Sequence[str] = (),
    ) -> None:
        self.settings = conditions(model, stress)
        self.whole = model
        self.model, names = submodel(model, component, without)
        # The places of its own coordinates among the whole's.
        self.columns = np.array([model.parameters.index(name) for name in names], np.intc)
        self.cyclic = is_cyclic(self.settings)
        self.changing = any(isinstance(setting, Profile) for setting in self.settings.values())
        self.may_never_fail = not graph_of(self.model).traits.proper
        self.table = self._lay_out()

    def _lay_out(self) -> engine.CompiledTable:
        one_row = {"time": np.ones(1)}
        if self.changing:
            segments = endless_segments(self.model, self.settings)
            self._covariates, self._ramped = segments.table, segments.powers > 1
            return engine.CompiledTable(one_row, segments=segments)
        levels = {name: np.array([level]) for name, level in self.settings.items()}
        self._covariates, self._ramped = covariates_of_levels(self.model, levels, 1), False
        return engine.CompiledTable(one_row, covariates=self._covariates)

    def check_domain(self, points: Floats) -> None:
        """The stress must lie in the domain of each relation's formula, at all these points."""
        if graph_of(self.model).relations:
            check_domain(self.model, self._covariates, points[:, self.columns], self._ramped)

    def _kernel(self, points: Floats) -> engine.Curves:
        self.check_domain(points)
        return engine.Curves(compiled(self.model), self.table)

    def jets(
        self, points: Floats, times: Floats, causes: Iterable[str] | None = None, gradients: bool = True
    ) -> Floats:
        """[point, Output, (value, then gradient by coordinates), time], for 0 < time < inf."""
        return self._kernel(points).at(points[:, self.columns], times, cause_bits(self.model, causes), gradients)

    def _logs_inside(self, points: Floats, times: Floats, causes: Iterable[str] | None) -> Floats:
        """Where a formula's upper tail is lost to any number of digits, so is its hazard."""
        logs, graph = self.jets(points, times, causes, False)[:, :, 0], graph_of(self.model)
        if graph.may_vanish:
            if not graph.walled_laws:
                logs[:, Output.HAZARD][np.abs(logs[:, Output.RELIABILITY] / ENDED - 1) < 1e-9] = math.nan
            logs[logs < UNDERFLOWED] = -math.inf
        return logs

    def _limiting_log_hazard(self, points: Floats, end: float, causes: Iterable[str] | None) -> Floats:
        """[point], at time 0 or infinity."""
        nearer, nearest = self._logs_inside(points, np.array(_NEAR_THE_ENDS[end]), causes)[:, Output.HAZARD].T
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(nearest - nearer) > _SETTLED_LOG_HAZARD, (nearest - nearer) * math.inf, nearest)

    def logs(self, points: Floats, times: Floats, causes: Iterable[str] | None = None) -> Floats:
        """[point, Output, time] at any times. At 0 and infinity the density and the hazard take their limits."""
        inside = (times > 0) & (times < math.inf)
        logs = self._logs_inside(points, np.where(inside, times, 1e-300), causes)
        if inside.all():
            return logs
        at_zero, at_infinity = times == 0, times == math.inf
        unborn = times <= 0 if graph_of(self.model).traits.positive else times < 0
        logs[:, :, np.isnan(times)] = math.nan
        logs[:, :, unborn] = np.array([0, -math.inf, -math.inf, -math.inf])[:, None]
        logs[:, :, at_infinity] = np.array([-math.inf, 0, -math.inf, math.nan])[:, None]
        if at_infinity.any() and self.may_never_fail:
            cumulative = np.exp(self._kernel(points).ceilings(points[:, self.columns]))[:, None]
            logs[:, Output.RELIABILITY, at_infinity] = -cumulative
            logs[:, Output.UNRELIABILITY, at_infinity] = np.log(-np.expm1(-cumulative))
        if at_zero.any():
            limit = self._limiting_log_hazard(points, 0.0, causes)[:, None]
            logs[:, Output.DENSITY, at_zero] = logs[:, Output.HAZARD, at_zero] = limit
        if at_infinity.any() and not self.cyclic:
            logs[:, Output.HAZARD, at_infinity] = self._limiting_log_hazard(points, math.inf, causes)[:, None]
        return logs

    def log_times(self, points: Floats, log_cumulatives: Floats) -> Floats:
        """[point, target]: where log H reaches the targets, which may be infinite."""
        finite = np.isfinite(log_cumulatives)
        logs = self._kernel(points).log_quantiles(points[:, self.columns], np.where(finite, log_cumulatives, _TINY_LOG))
        logs = np.where(finite, logs, log_cumulatives)
        if graph_of(self.model).walled_laws:
            for side in (-1, 1):
                if (at_end := log_cumulatives == side * math.inf).any():
                    logs[:, at_end] = self._log_time_of_end(points, side)[:, None]
        return logs

    def _log_time_of_end(self, points: Floats, side: int) -> Floats:
        """[point]: of the first (-1) or last (1) time at which a unit can fail."""
        nearly = self.log_times(points, np.array([_NEARLY_AT_WALL[side]]))[:, 0]
        tail = Output.RELIABILITY if side > 0 else Output.UNRELIABILITY
        with np.errstate(over="ignore"):
            beyond = np.exp(nearly + side * _PAST_WALL)[:, None]
        chances = np.array(
            [self.logs(point[None], time)[0, tail, 0] for point, time in zip(points, beyond, strict=True)]
        )
        return np.where((chances == -math.inf) & (np.abs(nearly) < _LATEST), nearly, side * math.inf)

    def log_quantiles(self, points: Floats, probabilities: Floats) -> Floats:
        """[point, probability]"""
        outside = ~((probabilities >= 0) & (probabilities <= 1))
        if outside.any():
            raise _no_probability(probabilities[outside][0])
        with np.errstate(divide="ignore"):
            return self.log_times(points, np.log(-np.log1p(-probabilities)))


@lru_cache(maxsize=64)
def _kept_curves(model: Model, stress: Named[Setting], component: str | None) -> Curves:
    return Curves(model, stress, component)


def curves_for(model: Model, stress: Settings | None, component: str | None, without: str | Sequence[str]) -> Curves:
    """As Curves. Those under constant stress are small, and are kept, as they cost more than most answers."""
    settings = checked_settings(stress)
    constant = not any(isinstance(setting, Profile) for setting in settings.values())
    nothing_removed = isinstance(without, tuple) and not without
    if constant and nothing_removed and isinstance(component, str | None):
        return _kept_curves(model, settings, component)
    return Curves(model, settings, component, without)


def onset_power(model: Model, point: Floats) -> float:
    """The least k with which some H grows like (age - threshold)^k at first."""
    return engine.Curves(compiled(model), Curves(model, use_conditions(model)).table).least_onset_power(point)
