"""Lays out a history with cycles as a lead-in and one period, which the kernels then repeat for ever."""

from __future__ import annotations

import math

import numpy as np

from .._base.errors import InputError
from .._values.model import Model
from .._values.stress import MAX_SEGMENTS, Cycle, Profile, Settings, changes_of
from .._values.terms import use_levels
from .graph import graph_of
from .segments import MAX_RAMP_SEGMENTS, Segments, has_ramp, moved_parameters, segments_of_histories

_SAME_LENGTH = 1e-9  # relative; whole numbers of two periods that differ by less make a common period
_MOST_CHANGES_IN_SEARCH = 20_000  # of a common period; periods without one are cut off where they agree best
_SEGMENTS_PER_RAMP = 10  # about
_SHARE_OF_ROOM = 0.5  # of the most segments that a history may have
# Cycles of a factor on the hazard are written out at first; see laws/cycles.pxi for the error after so many.
_EARLY_SEGMENTS = 2048
_FEWEST_EARLY_CYCLES = 128
_MOST_EARLY_CYCLES = 512


def _changes_per_time(cycles: list[Cycle]) -> float:
    return sum((1 + len(cycle.profile.times)) / cycle.period for cycle in cycles)


def common_period(cycles: list[Cycle]) -> float:
    """The shortest multiple of the longest period that holds whole numbers of the others."""
    periods = np.array([cycle.period for cycle in cycles])
    longest = float(periods.max())
    if periods.min() == longest:
        return longest
    most = max(int(_MOST_CHANGES_IN_SEARCH / (_changes_per_time(cycles) * longest)), 1)
    lengths = longest * np.arange(1, most + 1)
    counts = lengths[:, None] / periods
    mismatch = (np.abs(counts - np.round(counts)) / counts).max(1)
    return float(lengths[np.argmin(np.maximum(mismatch, _SAME_LENGTH))])


def _cycles_the_hazard(model: Model, settings: Settings) -> bool:
    graph = graph_of(model)
    terms = (graph.covariates[number].term for number in graph.feeding_hazard())
    return any(isinstance(settings[stress], Cycle) for term in terms for stress in use_levels(term))


def _lead_in(model: Model, settings: Settings, cycles: list[Cycle], period: float) -> int:
    """How many periods come before the one that repeats."""
    once = {name: each for name, each in settings.items() if isinstance(each, Profile) and not isinstance(each, Cycle)}
    periods = math.ceil(changes_of(once, math.inf)[-1] / period)
    ramped = has_ramp(model, settings)
    if not _cycles_the_hazard(model, settings):
        return max(periods, int(ramped))  # a ramp from time 0 is cut far more finely than later ones need be
    each = _changes_per_time(cycles) * period * (_SEGMENTS_PER_RAMP if ramped else 1)
    wanted = min(max(_EARLY_SEGMENTS / each, _FEWEST_EARLY_CYCLES), _MOST_EARLY_CYCLES)
    room = _SHARE_OF_ROOM * (MAX_RAMP_SEGMENTS if ramped else MAX_SEGMENTS) / each
    return periods + math.ceil(min(wanted, room))


def endless_segments(model: Model, settings: Settings) -> Segments:
    """One history, for all time."""
    settings = {name: settings[name] for name in model.stresses}
    cycles = [setting for setting in settings.values() if isinstance(setting, Cycle)]
    if not cycles:
        return segments_of_histories(model, [settings], [math.inf])
    for stress, parameter in moved_parameters(model, settings):
        if isinstance(settings[stress], Cycle):
            raise InputError(
                f"a term on {parameter} cannot follow the cycles of {stress!r} without end; write them out as Steps"
            )
    period = common_period(cycles)
    lead_in = _lead_in(model, settings, cycles, period)
    segments = segments_of_histories(model, [settings], [(lead_in + 1) * period])
    first = int(np.argmin(np.abs(segments.start - lead_in * period)))
    return segments._replace(period=period, repeats_from=first)
