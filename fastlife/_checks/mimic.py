"""New data like the observed, where the plan is unknown: conditional resampling (Davison and Hinkley 1997, 3.5).

A survivor keeps its time of leaving. A failed unit draws one from the Kaplan-Meier estimate of the censoring at its
stress, given that it stayed until it failed. Causes are wholly masked as often as the data's are masked.
A right-truncated unit fails again within its own window.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.codes import Output
from .._base.errors import InputError
from .._base.types import Booleans, Floats, Integers
from .._compile.causes import candidate_sets
from .._compile.curves import Curves, log_cumulative
from .._compile.rows import histories_of
from .._values.data import LifeData, causes_of
from .._values.model import Model
from .._values.stress import column_of
from .nonparametric import product_limit

MAX_RESAMPLED_FAILURES = 10**6
_JUST_BEFORE = 1e-300  # a unit that enters at time 0 is present at time 0
_LEAST_CHANCE = 1e-300  # of staying, in place of 0, whose log is infinite


class _Cohort(NamedTuple):
    """The units under one stress history: a row for each that failed, and one for each batch of survivors."""

    curves: Curves
    time: Floats
    entry: Floats
    before: Floats
    units: Integers
    failed: Booleans


class _Rows(NamedTuple):
    """A cohort's part of the new data."""

    time: Floats
    entry: Floats
    before: Floats
    units: Floats
    failed: Booleans
    cause: list[str | None]


def _draw_leaving(cohort: _Cohort, rng: np.random.Generator) -> Floats:
    """When each row's units leave unless they have failed; infinity if they stay to the end."""
    truncated = cohort.before < math.inf
    units = np.where(truncated, 0.0, cohort.units)
    stayed = np.where(cohort.failed, np.nextafter(cohort.time, 0), cohort.time)
    # With the roles reversed: leaving is the event, and a failure censors it.
    times, left, present = product_limit(stayed, units * ~cohort.failed, units, cohort.entry - _JUST_BEFORE)
    staying = np.maximum(1 - left / np.maximum(present, left), _LEAST_CHANCE)
    cumulative = np.append(0, np.cumsum(-np.log(staying)))
    # A unit leaves once that cumulative hazard has grown by a unit exponential.
    reached = cumulative[np.searchsorted(times, cohort.time)] + rng.exponential(size=len(units))
    drawn = np.append(times, math.inf)[np.searchsorted(cumulative, reached) - 1]
    return np.select([truncated, cohort.failed], [cohort.before, drawn], cohort.time)


def masked_share(model: Model, data: LifeData) -> float:
    """Of the failures."""
    if len(model.components) == 1:
        return 0.0
    sets = candidate_sets(model, data)
    masked = [len(sets[causes_of(data).number_in(row)]) > 1 for row in np.flatnonzero(data.event).tolist()]
    return float(data.count[data.event] @ masked) / max(data.failures, 1)


class Mimic:
    """Draws from the model at the coordinates `x`, under the censoring and the masking that the data show."""

    def __init__(self, model: Model, data: LifeData, x: Floats) -> None:
        if data.failures > MAX_RESAMPLED_FAILURES:
            raise InputError(f"the bootstrap p-values take at most {MAX_RESAMPLED_FAILURES:,} failures")
        self.model = model
        self.points = x[None]
        failure_rows = np.repeat(np.arange(len(data)), (data.count * data.event).astype(int))
        survivors = data.count * (~data.event + data.removed)
        rows = np.concatenate([failure_rows, np.flatnonzero(survivors)])
        units = np.concatenate([np.ones(len(failure_rows), int), survivors[survivors > 0].astype(int)])
        failed = np.arange(len(rows)) < len(failure_rows)
        self.histories, history_of = histories_of(data, model.stresses)
        self.cohorts = []
        for k, settings in enumerate(self.histories):
            own = history_of[rows] == k
            cohort = _Cohort(
                curves=Curves(model, settings),
                time=data.time[rows[own]],
                entry=data.entry[rows[own]],
                before=data.before[rows[own]],
                units=units[own],
                failed=failed[own],
            )
            self.cohorts.append(cohort)
        self.masked_share = masked_share(model, data)

    def _draw_causes(self, curves: Curves, times: Floats, rng: np.random.Generator) -> list[str | None]:
        names = self.model.components
        if len(names) == 1:
            return [None] * len(times)
        log_hazards = np.array([curves.logs(self.points, times, [name])[0, Output.HAZARD] for name in names])
        chosen = np.argmax(log_hazards + rng.gumbel(size=log_hazards.shape), 0)  # each in proportion to its hazard
        masked = rng.random(len(times)) < self.masked_share
        return [None if hidden else names[k] for k, hidden in zip(chosen, masked, strict=True)]

    def _draw_rows(self, cohort: _Cohort, rng: np.random.Generator) -> _Rows:
        """A row for each new failure, and then one for each batch that still has survivors."""
        leaving = _draw_leaving(cohort, rng)
        logs = cohort.curves.logs(self.points, np.append(cohort.entry, leaving))
        at_entry, at_leaving = np.exp(log_cumulative(logs))[0].reshape(2, -1)  # H
        chance = -np.expm1(at_entry - at_leaving)
        failures = rng.binomial(cohort.units, np.where(cohort.before < math.inf, 1.0, chance))
        source = np.repeat(np.arange(len(failures)), failures)  # the row of each
        # Given a failure, H - H(entry) is a unit exponential truncated at the leaving.
        at_failure = at_entry[source] - np.log1p(-rng.random(len(source)) * chance[source])
        lives = np.exp(cohort.curves.log_times(self.points, np.log(at_failure)))[0]
        after_entry = np.nextafter(cohort.entry[source], math.inf)
        survivors = cohort.units - failures
        surviving = np.flatnonzero(survivors)
        return _Rows(
            time=np.append(np.clip(lives, after_entry, cohort.before[source]), leaving[surviving]),
            entry=np.append(cohort.entry[source], cohort.entry[surviving]),
            before=np.append(cohort.before[source], cohort.before[surviving]),
            units=np.append(np.ones(len(source)), survivors[surviving]),
            failed=np.arange(len(source) + len(surviving)) < len(source),
            cause=self._draw_causes(cohort.curves, lives, rng) + [None] * len(surviving),
        )

    def draw(self, rng: np.random.Generator) -> LifeData:
        parts = [self._draw_rows(cohort, rng) for cohort in self.cohorts]
        sizes = [len(part.time) for part in parts]
        settings = {name: column_of([each[name] for each in self.histories]) for name in self.model.stresses}
        return LifeData(
            np.concatenate([part.time for part in parts]),
            np.concatenate([part.failed for part in parts]),
            count=np.concatenate([part.units for part in parts]),
            entry=np.concatenate([part.entry for part in parts]),
            before=np.concatenate([part.before for part in parts]),
            cause=[cause for part in parts for cause in part.cause],
            stress={name: column.repeat(sizes) for name, column in settings.items()},
        )
