"""What a study does with each sample, and the form in which it records the findings."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import NDArray

WALD_METHODS = ("wald", "wald-plain")

OfParameters = Callable[[Mapping[str, float]], SupportsFloat]
Derived = OfParameters | tuple[OfParameters, tuple[float, float]]  # perhaps with its range

# Arrays with one row per replication: "outcome" and "loglik"; and with a column per quantity, "se", "estimate:mle",
# and "low:<method>" and "high:<method>" for each method of interval. With priors also "rhat", and for each estimator an
# "estimate:" and a "heavy:", which is 1 where its expectation may not exist. Checkpoints store them under these keys.
Records = dict[str, NDArray[np.number]]


class Analysis(NamedTuple):
    """A checkpoint's header has the name and the repr of each field, so a change here refuses older checkpoints."""

    intervals: tuple[str, ...]
    level: float
    side: str
    derived: Mapping[str, Derived]
    quantiles: tuple[float, ...]
    bootstrap: int
    start: str
    estimators: tuple[str, ...]  # Bayesian
    draws: int

    @property
    def tail(self) -> float:
        return (1 - self.level) / (2 if self.side == "both" else 1)

    @property
    def one_by_one(self) -> tuple[str, ...]:
        """The estimators and intervals that need more than a fit's numbers."""
        return (*self.estimators, *(method for method in self.intervals if method not in WALD_METHODS))


def joined(parts: list[Records]) -> Records:
    return parts[0] if len(parts) == 1 else {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
