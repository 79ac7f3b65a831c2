"""Whether one model contains another, and where.

The test is on the distributions themselves, so it needs no list of special cases, and serves any family, system, term,
and fixed or shared parameter. The smaller model's fit is written out as the counts that it expects of a very large
inspected sample, at the data's stresses. A model that contains it fits those counts at least as well as it does; any
other falls short by its Kullback-Leibler divergence from it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._base.codes import Output
from .._base.types import Floats
from .._compile.causes import candidate_sets, component_number
from .._compile.curves import Curves
from .._compile.maximum import Maximum
from .._compile.rows import histories_of, surface_for
from .._estimators.search import starts_for
from .._values.data import LifeData, causes_of, last_seen
from .._values.model import Model
from .._values.stress import Profile, Settings, column_of

_UNITS = 10**7  # under each stress history; so many that rounding the counts changes nothing
_SAME = 1e-7  # the divergence per unit of two distributions that agree to three or four digits
# The inspections: far into both tails, where families differ most; or under changing stress, over the test.
_PROBABILITIES = np.array([0.002, 0.02, 0.1, 0.25, 0.45, 0.65, 0.82, 0.94, 0.99, 0.999])
_SHARES_OF_TEST = np.append([0.01, 0.03], np.linspace(1 / 16, 1, 16))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_HISTORIES_PER_PARAMETER = 5  # with more in the data, a selection tells the models apart as well


def counts_causes(model: Model, data: LifeData) -> bool:
    """Whether its likelihood has a factor for the recorded causes."""
    components = len(model.components)
    return components > 1 and any(len(each) < components for each in candidate_sets(model, data))


def _shares(curves: Curves, x: Floats, edges: Floats, causes: Sequence[str]) -> Floats:
    """[cause, cell]: of the failures between these edges. A last row is for the components that are not named."""
    times = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _NODES) / 2
    logs = np.array([curves.logs(x[None], times.ravel(), each)[0, Output.DENSITY] for each in [None, *zip(causes)]])
    logs = logs.reshape(-1, *times.shape)
    masses = np.exp(logs - logs[0].max(1, keepdims=True)) @ _WEIGHTS
    named = np.nan_to_num(masses[1:] / masses[0]).clip(0, 1)
    return np.vstack([named, np.maximum(1 - named.sum(0), 0)])


def _expected(model: Model, x: Floats, settings: Settings, end: float, causes: Sequence[str]) -> LifeData:
    curves = Curves(model, {name: settings[name] for name in model.stresses})
    edges = end * _SHARES_OF_TEST
    if not any(isinstance(setting, Profile) for setting in settings.values()):
        quantiles = np.exp(curves.log_quantiles(x[None], _PROBABILITIES)[0])
        usable = (quantiles > 0) & (quantiles < math.inf)
        edges = quantiles[usable] if usable.any() else edges
    edges = np.unique(np.append(0, edges))
    surviving = np.append(1, np.exp(curves.logs(x[None], edges[1:])[0, Output.RELIABILITY]))
    surviving = np.minimum.accumulate(np.nan_to_num(surviving))  # a fit that ran away may overflow
    shares = _shares(curves, x, edges, causes) if causes else np.ones((1, 1))
    counts = np.round(_UNITS * np.append(-np.diff(surviving) * shares, surviving[-1])).clip(0)
    return LifeData(
        np.append(np.tile(edges[:-1], len(shares)), edges[-1]),
        upper=np.append(np.tile(edges[1:], len(shares)), math.inf),
        count=counts,
        cause=[cause for cause in (*causes, None) for _ in edges[1:]] + [None],
        stress={name: column_of([setting]).repeat(len(counts)) for name, setting in settings.items()},
    )[counts > 0]


def _expected_sample(model: Model, x: Floats, data: LifeData, other: Model) -> LifeData:
    """What the model expects at `x`, under the data's settings of its own stresses and the other model's."""
    histories, history_of = histories_of(data, list(dict.fromkeys(model.stresses + other.stresses)))
    present = np.unique(history_of[data.count > 0])
    most = _HISTORIES_PER_PARAMETER * (1 + len(other.parameters))
    chosen = present[np.unique(np.linspace(0, len(present) - 1, most).round().astype(int))]
    names = causes_of(data).names if counts_causes(model, data) else []
    causes = list({component_number(model, name): name for name in names}.values())
    with np.errstate(all="ignore"):
        parts = [_expected(model, x, histories[k], last_seen(data)[history_of == k].max(), causes) for k in chosen]
    return LifeData.join(*parts)


def nearest_point(model: Model, other: Model, x: Floats, data: LifeData) -> Floats:
    """Where the model comes nearest to the other at `x`, as far as one climb finds."""
    surface = surface_for(model, _expected_sample(other, x, data, model))
    return Maximum(*surface.fit(None, starts=1, rescues=1)).point


def contains(general: Model, y: Floats, restricted: Model, x: Floats, data: LifeData) -> bool:
    """Whether `general`, at the data's stresses, has the distribution that `restricted` has at `x`, if only as a limit.

    The search starts at `y`.
    """
    sample = _expected_sample(restricted, x, data, general)

    def loglik(model: Model, point: Floats) -> float:
        return surface_for(model, sample).evaluate(point, 0)[0]

    enough = loglik(restricted, x) - _SAME * sample.units
    for starts in (0, starts_for(general, sample)):  # the quick search first, since most pairs are nested
        found = Maximum(*surface_for(general, sample).fit(y, starts=starts, rescues=max(starts, 1)))
        if loglik(general, found.point) >= enough:
            return True
    return False
