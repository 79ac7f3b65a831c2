"""Running summaries of a study's replications."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.types import Floats
from .._compile.maximum import OUTCOME_NAMES
from .experiment import WALD_METHODS, Records, joined

CHUNK = 8192  # replications are summed in fixed chunks, so that rounding does not depend on how tasks were cut


def _measures(records: Records, truth: Floats) -> dict[str, Floats]:
    """Each is [quantity, replication], and NaN where the replication does not count."""
    measures = {}
    for key, values in records.items():
        kind, _, name = key.partition(":")
        usable = (records["outcome"] == 0) | (name not in ("mle", *WALD_METHODS))  # the others are NaN where they fail
        if kind == "rhat":
            measures["unmixed"] = np.array([~(values < 1.05)], float)
        elif kind == "estimate":
            error = np.where(usable, (values - truth).T, math.nan)
            measures |= {f"error:{name}": error, f"square:{name}": error**2}
        elif kind == "low":
            low, high = values.T, records[f"high:{name}"].T
            counts = usable & ~np.isnan(low) & ~np.isnan(high)
            covers = (low <= truth[:, None]) & (truth[:, None] <= high)
            measures[f"covers:{name}"] = np.where(counts, covers, math.nan)
            measures[f"length:{name}"] = np.where(counts & np.isfinite(high - low), high - low, math.nan)
            measures[f"open:{name}"] = np.where(counts, ~np.isfinite(high - low), math.nan)
    return measures


def _merged(moments: Floats | None, values: Floats) -> Floats:
    """(count, mean, sum of squared deviations) with further values, by Chan's update."""
    values = np.ascontiguousarray(values)
    present = ~np.isnan(values)
    count = present.sum(1)
    mean = np.where(present, values, 0).sum(1) / np.maximum(count, 1)
    squares = np.square(np.where(present, values - mean[:, None], 0)).sum(1)
    if moments is None:
        return np.array([count, mean, squares])
    total, gap = moments[0] + count, mean - moments[1]
    share = count / np.maximum(total, 1)
    mean = np.where(np.isfinite(gap), moments[1] + share * gap, moments[1] + mean)
    return np.array([total, mean, moments[2] + squares + gap**2 * moments[0] * share])


class Tally:
    """With `keep`, every record is held. Without, only those of the chunk that is not yet full."""

    def __init__(self, truth: Floats, keep: bool) -> None:
        self.truth, self.keep, self.done = truth, keep, 0
        self.parts: list[Records] = []
        self.sums: dict[str, Any] = {}

    def add(self, records: Records) -> None:
        self.parts.append(records)
        self.done += len(records["outcome"])
        if not self.keep and sum(len(part["outcome"]) for part in self.parts) >= CHUNK:
            held = self.records()
            whole_chunks = len(held["outcome"]) // CHUNK * CHUNK
            self.sums = self._summed(held, whole_chunks)
            self.parts = [{key: values[whole_chunks:].copy() for key, values in held.items()}]

    def records(self) -> Records:
        self.parts = self.parts and [joined(self.parts)]
        return self.parts[0] if self.parts else {}

    def _summed(self, records: Records, stop: int) -> dict[str, Any]:
        sums = dict(self.sums)
        for start in range(0, stop, CHUNK):
            chunk = {key: values[start : start + CHUNK] for key, values in records.items()}
            sums["outcomes"] = sums.get("outcomes", 0) + np.bincount(chunk["outcome"], minlength=len(OUTCOME_NAMES))
            with np.errstate(all="ignore"):
                for key, values in _measures(chunk, self.truth).items():
                    sums[key] = _merged(sums.get(key), values)
        return sums

    def totals(self) -> dict[str, Any]:
        records = self.records()
        return self._summed(records, len(records["outcome"]))


def mean_and_error(moments: Floats) -> tuple[Floats, Floats]:
    """The mean and its Monte Carlo standard error."""
    count, mean, squares = moments
    with np.errstate(all="ignore"):
        return np.where(count > 0, mean, math.nan), np.where(
            count > 1, np.sqrt(squares / (count * (count - 1))), math.nan
        )
