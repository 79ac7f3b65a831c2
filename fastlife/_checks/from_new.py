"""A nonparametric estimate of reliability from new, to hold against a fit, although units entered late.

The product-limit estimate starts at the first entry, cannot cross ages when no unit is at risk, and passes the error
of a failure among very few on to all later ages. So while few are at risk, some of the units that have yet to enter
stand in, and fail as the fit says: with Y at risk and v standing in, the hazard is (dN + v dH) / (Y + v). Before the
first entry that is the adjustment for truncation of Meeker and Escobar; without late entry, the estimate itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .._base.types import Floats, Integers
from .._values.data import LifeData, is_truncated, last_seen
from .nonparametric import gaps_in, step_estimate
from .untruncated import Untruncated

_ENOUGH_AT_RISK = 20  # one failure then moves the estimate by a twentieth; small samples take the root of their size
_LARGEST_HAZARD = 700.0  # cumulative; reliability is 0 beyond it


def _enough_at_risk(data: LifeData) -> int:
    return min(_ENOUGH_AT_RISK, math.ceil(math.sqrt(data.units)))


def _fitted(cumulative_hazard: Callable[[Floats], Floats], times: Floats) -> Floats:
    values = np.zeros(len(times))
    if (times > 0).any():
        values[times > 0] = np.minimum(cumulative_hazard(times[times > 0]), _LARGEST_HAZARD)
    return values


class FromNew:
    """It jumps somewhere in each (`since`, `time`]. `start` is the first entry. Calling it gives the reliability."""

    def __init__(self, data: LifeData, cumulative_hazard: Callable[[Floats], Floats]) -> None:
        """The fit's `cumulative_hazard` is asked for only under late entry, and at positive times."""
        self._fitted = partial(_fitted, cumulative_hazard)
        self.start = float(data.entry[data.count > 0].min())
        self._weigh(data)
        block = np.searchsorted(gaps_in(data)[1], data.entry, "right")  # the units between two gaps
        blocks = [data[block == k] for k in np.unique(block[data.count > 0])] if block.any() else [data]
        estimates = [step_estimate(each) for each in blocks]
        self.since = np.concatenate([each.since for each in estimates])
        self.time = np.concatenate([each.time for each in estimates])
        with np.errstate(invalid="ignore"):
            kept = np.concatenate([each.reliability / np.append(1, each.reliability)[:-1] for each in estimates])
        order = np.argsort(self.time, kind="stable")
        self.since, self.time = self.since[order], self.time[order]
        data_share = 1 - self._fit_share[self._stretch_of(self.time)]
        self._after_jumps = np.append(1, np.cumprod(1 - data_share * (1 - np.nan_to_num(kept[order]))))

    def _weigh(self, data: LifeData) -> None:
        """Finds v / (Y + v) on each stretch (edges[k], edges[k + 1]]. After the last edge it is 0."""
        units = data.count * (1 + data.removed)
        exits = np.append(last_seen(data), data.time)
        self._edges = np.unique(np.concatenate([[0], data.entry, exits[exits < data.entry.max()]]))

        def by_each_edge(times: Floats, counts: Floats) -> Floats:
            size = len(self._edges)
            return np.cumsum(np.bincount(np.searchsorted(self._edges, times), counts, size + 1), dtype=float)[:size]

        entered = by_each_edge(data.entry, units)
        at_risk = entered - by_each_edge(exits, np.append(data.count, units - data.count))
        standing_in = np.clip(_enough_at_risk(data) - at_risk, 0, data.units - entered)
        self._fit_share = standing_in / np.maximum(at_risk + standing_in, 1)
        thin = np.flatnonzero(self._fit_share)
        self._at_starts = np.zeros(len(self._edges))
        self._at_starts[thin] = self._fitted(self._edges[thin])
        supplied = np.zeros(len(self._edges))
        supplied[thin + 1] = self._fit_share[thin] * (self._fitted(self._edges[thin + 1]) - self._at_starts[thin])
        self._supplied = np.cumsum(supplied)  # the fit's part of the cumulative hazard, at each edge

    def _stretch_of(self, times: Floats) -> Integers:
        return np.maximum(np.searchsorted(self._edges, times) - 1, 0)

    def _between_jumps(self, times: Floats) -> Floats:
        """The fit's factor of the reliability."""
        stretch = self._stretch_of(times)
        share = self._fit_share[stretch]
        since_edge = self._fitted(np.where(share > 0, times, 0)) - self._at_starts[stretch]
        return np.exp(-self._supplied[stretch] - share * since_edge)

    def __call__(self, times: Floats) -> Floats:
        return self._after_jumps[np.searchsorted(self.time, times, "right")] * self._between_jumps(times)

    def before_jumps(self) -> Floats:
        return self._after_jumps[:-1] * self._between_jumps(self.time)


EstimateFromNew = FromNew | Untruncated


def estimate_from_new(data: LifeData, cumulative_hazard: Callable[[Floats], Floats]) -> EstimateFromNew:
    """By whichever method suits the data."""
    if is_truncated(data):
        return Untruncated(data, partial(_fitted, cumulative_hazard), _enough_at_risk(data))
    return FromNew(data, cumulative_hazard)
