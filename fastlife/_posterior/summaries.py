"""Bayes estimates and credible intervals from draws, which run along the first axis."""

from __future__ import annotations

import math
import re

import numpy as np

from .._answers.answers import Bounds
from .._base.arguments import number
from .._base.errors import InputError, shown
from .._base.types import Floats

METHODS = ("equal-tailed", "hpd")


def _log_mean_exp(exponents: Floats) -> Floats:
    top = exponents.max(0)
    return top + np.log1p(np.expm1(exponents - top).mean(0))


def parse_estimator(name: str) -> tuple[str, float]:
    """ "mean", "median", "linex(c)" or "entropy(q)"."""
    match = re.fullmatch(r"(mean|median)|(linex|entropy)\(([-+]?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\)", str(name))
    if not match:
        raise InputError(
            f"an estimator is 'mean', 'median', 'linex(c)' or 'entropy(q)' with a number, not {shown(name)}"
        )
    return match[1] or match[2], number("the constant", float(match[3] or 0))


def bayes_estimate(draws: Floats, loss: str, constant: float = 0.0) -> Floats:
    """LINEX loss gives -log E[exp(-c x)] / c; general entropy loss E[x^-q]^(-1/q), which is NaN unless x > 0."""
    with np.errstate(all="ignore"):
        if loss == "median":
            return np.median(draws, 0)
        if loss == "entropy":
            return np.exp(bayes_estimate(np.log(draws), "linex", constant))
        return -_log_mean_exp(-constant * draws) / constant if constant else draws.mean(0)


def credible(draws: Floats, tail: float, method: str) -> Bounds:
    """The highest-density interval is the shortest that holds its share of the draws (Chen and Shao 1999)."""
    ordered, n = np.sort(draws, 0), len(draws)
    inside = min(math.floor((1 - 2 * tail) * n), n - 1)
    with np.errstate(all="ignore"):
        widths = np.nan_to_num(ordered[inside:] - ordered[: n - inside], nan=math.inf)
        first = np.argmin(widths, 0) if method == "hpd" else np.full(draws.shape[1], (n - 1 - inside) // 2)
        columns, unknown = np.arange(draws.shape[1]), np.isnan(ordered[-1])
        found = (
            ordered[(n - 1) // 2] / 2 + ordered[n // 2] / 2,
            ordered[first, columns],
            ordered[first + inside, columns],
        )
        se = np.where(ordered[0] == ordered[-1], 0, draws.std(0, ddof=1))
        median, low, high = np.where(unknown, math.nan, found)
        return Bounds(median, low, high, se)
