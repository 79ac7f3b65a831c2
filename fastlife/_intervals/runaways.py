"""What a quantity comes to in a replicate whose likelihood has no maximum.

The search stops somewhere on its way to the boundary, and the value there means nothing unless it has settled. If it
still moves in a direction in which the estimates run away, it runs to that end of its range.
"""

from __future__ import annotations

import math

import numpy as np

from .._answers.quantities import Quantity
from .._base.types import Floats
from .._compile.maximum import Replicates

_SETTLED = 1e-3  # standard errors of the original fit, per large step toward the boundary
_ROUNDING = 1e-12
_SHARE_IN_DIRECTION = 1e-3  # of its largest entry; a runaway coordinate with less does not lead a flat direction


def _loose_directions(replicates: Replicates) -> Floats:
    """[replicate, direction, coordinate], with rows of zeros for the directions in which the likelihood is curved."""
    size = replicates.point.shape[1]
    flat = np.where((np.arange(size) >= replicates.rank[:, None])[..., None], replicates.roots, 0)
    # On a spike the curvature tells nothing, so each coordinate without an estimate is a direction.
    unknown = np.eye(size) * ~np.isfinite(replicates.estimate)[:, None]
    return np.where((replicates.loglik == math.inf)[:, None, None], unknown, flat)


def _headings(replicates: Replicates, directions: Floats) -> Floats:
    """[replicate, direction]: 1 or -1 for the way in which the estimates run; 0 where they are only undetermined."""
    runs = np.where(np.isinf(replicates.estimate), np.sign(replicates.estimate), 0)
    along = np.einsum("rda,ra->rd", directions, runs)
    return np.where(np.abs(along) > _SHARE_IN_DIRECTION * np.abs(directions).max(2), np.sign(along), 0)


def boundary_values(quantity: Quantity, replicates: Replicates, errors: Floats) -> Floats:
    """[replicate, number] on the working scale; NaN if undetermined. `errors` are those of the original fit."""
    directions = _loose_directions(replicates)
    values, changes = quantity.linear(replicates.point, directions)
    negligible = _SETTLED * np.nan_to_num(errors, nan=0, posinf=0) + _ROUNDING
    moves = ~(np.abs(changes) <= negligible)
    drift = np.where(moves, changes, 0) * _headings(replicates, directions)[..., None]
    rises, falls = (drift > 0).any(1), (drift < 0).any(1)
    ends = np.where(rises == falls, math.nan, np.where(rises, math.inf, -math.inf))
    limits = np.where(moves.any(1), ends, values)
    direct = quantity.at_infinity(replicates.estimate)
    return np.where(np.isnan(direct), limits, direct)
