"""The answers that the command line and the report give for a fit, as tables."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from .._answers.answers import Answers, BoundOptions, default_side, methods_of
from .._base.errors import FitWarning
from .._base.table import Table, figure
from .._base.types import Seed
from .._compile.curves import conditions
from .._estimators.bootstrap import bootstrap, tally_of
from .._estimators.fit import Fit
from .._intervals.resampling import METHODS
from .._values.acceleration import Arrhenius
from .._values.data import origin_of
from .._values.stress import Profile, Settings

INTERVALS = (*methods_of(Fit), *METHODS)
REPLICATES = 2000  # of a bootstrap, by default
_SIDE_WORDS = {"both": "two-sided", "lower": "lower", "upper": "upper"}


class Questions(NamedTuple):
    quantiles: Sequence[float] = (0.1,)
    times: Sequence[float] = ()
    stress: Settings | None = None
    level: float = 0.95
    side: str | None = None
    method: str | None = None
    replicates: int = REPLICATES
    rng: Seed = None


class Findings(NamedTuple):
    parameters: Table
    life: Table
    conditions: str
    bounds: str


@contextmanager
def collected(messages: list[str]) -> Iterator[None]:
    """Our warnings go into `messages`, once each, to be shown with the results."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        yield
    for warning in caught:
        text = str(warning.message)
        if not issubclass(warning.category, FitWarning):
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
        elif not any(earlier in text for earlier in messages):
            messages.append(text)


def _life_table(result: Answers, asked: Questions, side: str) -> Table:
    stress = asked.stress
    options: BoundOptions = {"level": asked.level, "side": side, "method": asked.method}
    rows = [(f"B{100 * p:g} life", *result.quantile(p, stress, **options)) for p in asked.quantiles]
    rows += [(f"reliability at {figure(float(t))}", *result.reliability(t, stress, **options)) for t in asked.times]
    rows.append(("mean life", *result.mean_life(stress, **options)))
    if len(result.model.components) > 1:
        rows += [(f"share of {name}", *share) for name, share in result.shares(stress, **options).items()]
    return Table(("quantity", "estimate", "low", "high"), rows)


def _parameter_table(result: Answers, asked: Questions, side: str) -> Table:
    """The result's own table, with bounds on the side that was asked for."""
    limits = result.interval(asked.method, asked.level, side=side)
    two_sided = result.table(asked.method, asked.level)
    rows = [(name, estimate, se, *limits[str(name)]) for name, estimate, se, *_ in two_sided.rows]
    return Table(("parameter", "estimate", "se", "low", "high"), rows)


def _conditions_text(result: Answers, stress: Settings | None) -> str:
    units = dict(origin_of(result.data).units)
    for term in result.model.acceleration:
        if isinstance(term, Arrhenius):
            units[term.stress] = temperature_symbol(term)
    parts = []
    for name, setting in conditions(result.model, stress).items():
        if isinstance(setting, Profile):
            parts.append(f"{name} = {setting!r}")
        else:
            parts.append(f"{name} = {figure(setting)} {units.get(name, '')}".strip())
    return ", ".join(parts)


def temperature_symbol(term: Arrhenius) -> str:
    return "K" if term.unit == "K" else f"°{term.unit}"


def find(result: Answers, asked: Questions) -> Findings:
    how = ""
    if isinstance(result, Fit) and asked.method in METHODS:
        result = bootstrap(result, asked.replicates, rng=asked.rng)
        how = f" ({result.kind} bootstrap: {tally_of(result)})"
    side = asked.side or default_side(result)
    method = asked.method or methods_of(result)[0]
    return Findings(
        life=_life_table(result, asked, side),
        parameters=_parameter_table(result, asked, side),
        conditions=_conditions_text(result, asked.stress),
        bounds=f"{100 * asked.level:g} % {_SIDE_WORDS[side]} {method} bounds{how}",
    )
