"""Bayes estimates and credible intervals from draws, which run along the first axis."""

from __future__ import annotations

import math
import re

import numpy as np

from .._answers.estimate import Bounds
from .._base.arguments import number
from .._base.errors import InputError, shown
from .._base.types import Floats

METHODS = ("equal-tailed", "hpd")
_CONSTANT = r"[-+]?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?"
_ESTIMATOR = rf"(?P<plain>mean|median)|(?P<loss>linex|entropy)\((?P<constant>{_CONSTANT})\)"


def _log_mean_exp(exponents: Floats) -> Floats:
    top = exponents.max(0)
    return top + np.log1p(np.expm1(exponents - top).mean(0))


def parse_estimator(name: str) -> tuple[str, float]:
    """The loss and the constant of "mean", "median", "linex(c)" or "entropy(q)"."""
    match = re.fullmatch(_ESTIMATOR, str(name))
    if not match:
        raise InputError(
            f"an estimator is 'mean', 'median', 'linex(c)' or 'entropy(q)' with a number, not {shown(name)}"
        )
    return match["plain"] or match["loss"], number("the constant", float(match["constant"] or 0))


def bayes_estimate(draws: Floats, loss: str, constant: float = 0.0) -> Floats:
    """LINEX loss gives -log E[exp(-c x)] / c; general entropy loss E[x^-q]^(-1/q), which is NaN unless x > 0."""
    with np.errstate(all="ignore"):
        if loss == "median":
            return np.median(draws, 0)
        if loss == "entropy":
            return np.exp(bayes_estimate(np.log(draws), "linex", constant))
        if constant == 0:  # the mean, which is also the limit of LINEX
            return draws.mean(0)
        return -_log_mean_exp(-constant * draws) / constant


def credible(draws: Floats, tail: float, method: str) -> Bounds:
    """The highest-density interval is the shortest that holds its share of the draws (Chen and Shao 1999)."""
    n, numbers = draws.shape
    ordered = np.sort(draws, 0)  # with NaN last
    span = min(math.floor((1 - 2 * tail) * n), n - 1)  # from the rank of the low limit to that of the high one
    with np.errstate(all="ignore"):
        if method == "hpd":
            widths = np.nan_to_num(ordered[span:] - ordered[: n - span], nan=math.inf)
            first = np.argmin(widths, 0)
        else:
            first = np.full(numbers, (n - 1 - span) // 2)
        median = ordered[(n - 1) // 2] / 2 + ordered[n // 2] / 2
        low = ordered[first, np.arange(numbers)]
        high = ordered[first + span, np.arange(numbers)]
        se = np.where(ordered[0] == ordered[-1], 0, draws.std(0, ddof=1))
    median, low, high = np.where(np.isnan(ordered[-1]), math.nan, (median, low, high))
    return Bounds(median, low, high, se)
