"""The answers that the command line and the report give for a fit, as tables."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from .._answers.answers import Answers, BoundOptions
from .._base.errors import FitWarning
from .._base.table import Table, figure
from .._compile.curves import Curves
from .._estimators.bootstrap import bootstrap
from .._estimators.fit import Fit
from .._intervals.resampling import METHODS
from .._values.acceleration import Arrhenius
from .._values.data import origin_of
from .._values.stress import Profile

INTERVALS = (*Fit._methods, *METHODS)


class Questions(NamedTuple):
    quantiles: Sequence[float] = (0.1,)
    times: Sequence[float] = ()
    stress: Mapping[str, Any] | None = None
    level: float = 0.95
    side: str | None = None
    method: str | None = None
    replicates: int = 2000
    rng: Any = None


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


def find(result: Answers, asked: Questions) -> Findings:
    how = ""
    if isinstance(result, Fit) and asked.method in METHODS:
        result = bootstrap(result, asked.replicates, rng=asked.rng)
        how = f" ({result.kind} bootstrap: {result._tally()})"
    model, stress = result.model, asked.stress
    options: BoundOptions = {"level": asked.level, "side": asked.side or result._side, "method": asked.method}
    rows = [(f"B{100 * p:g} life", *result.quantile(p, stress, **options)) for p in asked.quantiles]
    rows += [(f"reliability at {figure(float(t))}", *result.reliability(t, stress, **options)) for t in asked.times]
    rows.append(("mean life", *result.mean_life(stress, **options)))
    if len(model.components) > 1:
        rows += [(f"share of {name}", *share) for name, share in result.shares(stress, **options).items()]
    limits = result.interval(asked.method, asked.level, side=options["side"])
    estimates = [(*row[:3], *limits[row[0]]) for row in result.table(asked.method, asked.level).rows]
    settings = Curves(model, stress).settings
    units = {name: origin_of(result.data).units.get(name, "") for name in settings}
    units |= {t.stress: "K" if t.unit == "K" else f"°{t.unit}" for t in model.acceleration if isinstance(t, Arrhenius)}
    conditions = ", ".join(
        f"{name} = {s!r}" if isinstance(s, Profile) else f"{name} = {figure(s)} {units[name]}".strip()
        for name, s in settings.items()
    )
    sides = {"both": "two-sided", "lower": "lower", "upper": "upper"}[options["side"]]
    return Findings(
        Table(("parameter", "estimate", "se", "low", "high"), estimates),
        Table(("quantity", "estimate", "low", "high"), rows),
        conditions,
        f"{100 * asked.level:g} % {sides} {asked.method or result._methods[0]} bounds{how}",
    )
