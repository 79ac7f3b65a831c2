"""Finds how a formula's parameters change with the unit of time, if they can take up that change.

Making all times e^c as long moves the coordinates at some rates w, such that

    d log H / d log t + sum of w_k d log H / d x_k = 0.

Each rate is sought as a sum of a few simple features: 1 for a scale or a rate, another parameter or its reciprocal for
the factor of a power, and the coordinate itself for a location in units of time. The equation is linear in their
coefficients, and must hold to rounding at many points and times. So it does not matter how the formula is written.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from .._base.codes import Output
from .._base.types import Floats
from .._compile.curves import Curves
from .._values.model import Model
from .._values.parameters import Parameter, to_natural
from .._values.parts import Component, Dimension, spec_of
from .validity import trial_points

_LEVELS = np.array([-3, -1.8, -0.9, -0.2, 0.4, 1.0])  # of log H
_POINTS_PER_PARAMETER = 6
_EXACT = 1e-7  # a miss of the equation, whose first term is 1
_FEATURES_PER_PARAMETER = 4  # that the search may take up, of which the wrong ones end with a coefficient of 0
_LARGEST_DENOMINATOR = 60  # of a coefficient


def _features(parameters: Sequence[Parameter]) -> Iterator[Dimension]:
    for k, target in enumerate(parameters):
        if not {target.low, target.high} <= {0, -math.inf, math.inf}:
            continue
        yield Dimension(k, False, 1.0, k, 0)
        if target.low == -target.high:
            yield Dimension(k, True, 1.0, k, 0)
        for j, source in enumerate(parameters):
            if j != k:
                yield Dimension(k, False, 1.0, j, 1)
            if j != k and not source.low < 0 < source.high:
                yield Dimension(k, False, 1.0, j, -1)


def _equations(family: type[Component], features: Sequence[Dimension]) -> Floats:
    """[equation, feature]: the coefficients must make each row add up to 1."""
    parameters, curves = spec_of(family).parameters, Curves(Model(family()))
    points = trial_points(len(parameters), _POINTS_PER_PARAMETER * (len(parameters) + 1), 1.0)
    rows = []
    for point, values in zip(points, to_natural(parameters, points), strict=True):
        times = np.exp(curves.log_times(point[None], _LEVELS)[0])
        jets = curves.jets(point[None], times)[0]
        slopes = jets[Output.RELIABILITY, 1:] / (times * np.exp(jets[Output.HAZARD, 0]))
        rates = [values[each.source] ** (1 if each.stretches else each.power) for each in features]
        rows.append(slopes[[each.target for each in features]].T * rates)
    equations = np.vstack(rows)
    return equations[np.isfinite(equations).all(1)]


def _fewest_columns(equations: Floats, most: int) -> list[int]:
    """Forward selection: each step takes the one that explains most of what is left."""
    columns, left = equations / np.linalg.norm(equations, axis=0), np.ones(len(equations))
    chosen: list[int] = []
    while len(chosen) < most and np.abs(left).max() > _EXACT:
        sizes = np.linalg.norm(columns, axis=0)
        gains = np.where(sizes > _EXACT, np.abs(left @ columns) / sizes, 0)
        if not gains.any():
            break
        chosen.append(best := int(gains.argmax()))
        direction = columns[:, best] / sizes[best]
        left = left - direction * (direction @ left)
        columns = columns - np.outer(direction, direction @ columns)
    return chosen


def _solve(equations: Floats, features: Sequence[Dimension], most: int) -> tuple[Dimension, ...]:
    chosen = _fewest_columns(equations, most)
    rough = np.linalg.lstsq(equations[:, chosen], np.ones(len(equations)))[0]
    rates = [float(Fraction(rate).limit_denominator(_LARGEST_DENOMINATOR)) for rate in rough]
    found = tuple(features[k]._replace(rate=rate) for k, rate in zip(chosen, rates, strict=True) if rate)
    targets = [each.target for each in found]
    is_simple = all(
        (each.source not in targets if each.power else not each.stretches or targets.count(each.target) == 1)
        for each in found
    )
    return found if is_simple and np.abs(equations[:, chosen] @ rates - 1).max() < _EXACT else ()


@np.errstate(all="ignore")
def dimensions_of(family: type[Component]) -> tuple[Dimension, ...]:
    """Empty where the family depends on the unit of time."""
    parameters = spec_of(family).parameters
    features = list(_features(parameters))
    most = _FEATURES_PER_PARAMETER * len(parameters)
    equations = _equations(family, features) if features else np.empty((0, 0))
    if len(equations) < 2 * most or not features:
        return ()
    plain = [k for k, each in enumerate(features) if not each.power]
    return _solve(equations[:, plain], [features[k] for k in plain], most) or _solve(equations, features, most)
