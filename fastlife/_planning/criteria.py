"""Criteria of a plan's merit, on the information about the natural parameters."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .._answers.life import LifeQuantile
from .._base.arguments import number
from .._base.errors import InputError, shown
from .._base.types import Floats
from .._compile.curves import Curves
from .._values.model import Model, free_parameters
from .._values.parameters import slopes

CLASSICAL = ("trace", "trace-inverse", "det-inverse")


def natural_matrix(model: Model, points: Floats, matrices: Floats) -> Floats:
    slope = np.where(np.isinf(points), 1, slopes(free_parameters(model), points))
    return matrices / slope[..., None] / slope[..., None, :]


def inverse(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and their log determinants, both infinite where a matrix is singular to working precision."""
    with np.errstate(all="ignore"):
        size = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
        scaled = np.nan_to_num(matrices / size[..., None] / size[..., None, :], posinf=0, neginf=0)
        values, vectors = np.linalg.eigh(scaled)
        regular = values.min(-1, initial=1) > 1e-11
        inverses = (
            (vectors / values[..., None, :]) @ np.swapaxes(vectors, -1, -2) / size[..., None] / size[..., None, :]
        )
        log_determinant = -np.log(values * size**2).sum(-1)
    return np.where(regular[..., None, None], inverses, math.inf), np.where(regular, log_determinant, math.inf)


class Criterion:
    """Averaged over the planning values in `points`; for the determinant, geometrically."""

    def __init__(self, criterion: Any, model: Model, points: Floats) -> None:
        self.model, self.points, self.given = model, points, criterion
        self.name = getattr(criterion, "__name__", "criterion") if callable(criterion) else str(criterion)
        self.gradients = None
        if callable(criterion) or criterion in CLASSICAL:
            return
        identity = np.broadcast_to(np.eye(points.shape[1]), (len(points), *[points.shape[1]] * 2))
        if criterion in model.parameters:
            self.gradients = identity[:, model.parameters.index(criterion)]
        elif match := re.fullmatch(r"B([0-9]*\.?[0-9]+)", self.name):
            life = LifeQuantile(Curves(model), np.array([number("the percentage", float(match[1]), 0, 100) / 100]))
            self.gradients = life.changes(points, 0.03 * identity)[..., 0] / 0.03
        else:
            raise InputError(
                f"criterion must be one of {', '.join(map(repr, CLASSICAL))}, a life such as 'B10', a parameter, or a "
                f"function of the information matrix; not {shown(criterion)}"
            )

    def value(self, matrices: Floats) -> Floats:
        """From information about the coordinates, [..., planning values, P, P]."""
        natural = natural_matrix(self.model, self.points, matrices)
        if callable(self.given):
            flat = natural.reshape(-1, *natural.shape[-2:])
            return np.array([self._own(matrix) for matrix in flat]).reshape(natural.shape[:-2]).mean(-1)
        if self.name == "trace":
            return np.trace(natural, axis1=-2, axis2=-1).mean(-1)
        covariance, log_determinant = inverse(natural if self.gradients is None else matrices)
        with np.errstate(all="ignore"):
            if self.gradients is not None:
                variance = np.einsum("ta,...tab,tb->...t", self.gradients, covariance, self.gradients)
                return np.where(np.isinf(log_determinant), math.inf, variance).mean(-1)
            if self.name == "det-inverse":
                return np.exp(log_determinant.mean(-1))
            return np.trace(covariance, axis1=-2, axis2=-1).mean(-1)

    def _own(self, matrix: Floats) -> float:
        try:
            return float(self.given(matrix))
        except np.linalg.LinAlgError:
            return math.inf

    def loss(self, values: Any) -> Any:
        """Smaller is better. But for a user's own criterion, it falls by 1 when the sample grows e times."""
        with np.errstate(all="ignore"):
            power = {"trace": -1, "det-inverse": 1 / max(self.points.shape[1], 1)}.get(self.name, 1)
            return np.nan_to_num(
                values if callable(self.given) else power * np.log(values),
                nan=math.inf,
                posinf=math.inf,
                neginf=-math.inf,
            )

    def efficiency(self, value: float, best: float) -> float:
        """The share of its units with which the best plan would do as well. For a user's criterion, best over value."""
        if callable(self.given):
            return best / value if value > 0 and best > 0 else math.nan
        return math.exp(float(self.loss(best)) - float(self.loss(value)))
