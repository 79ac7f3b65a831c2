"""What a family or a system can do once all its parameters are fixed."""

from __future__ import annotations

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import float_array
from .._base.codes import Output
from .._base.errors import InputError, listed
from .._base.streams import as_generator
from .._base.types import Floats, Seed
from .._base.value import lazy
from .._compile.curves import Curves
from .._values.model import Model
from .._values.parts import Part

_NO_PARAMETERS = np.empty((1, 0))
_UNIFORM_STEPS = 2**52  # a uniform draw is the middle of one, so it is never 0 or 1


def _exp(logs: float | Floats) -> float | Floats:
    with np.errstate(over="ignore"):
        return np.exp(logs)


class Distribution(Part):
    """Each method takes a number or an array, and gives the same."""

    @lazy
    def _curves(self) -> Curves:
        model = Model(self)
        if model.parameters:
            raise InputError(f"{self!r} is not yet a distribution: give a value for {listed(model.parameters)}")
        return Curves(model)

    def _log(self, output: Output, t: ArrayLike) -> float | Floats:
        times = float_array("t", t)
        return self._curves.logs(_NO_PARAMETERS, times.ravel())[0, output].reshape(times.shape)[()]

    @overload
    def logsf(self, t: float) -> float: ...
    @overload
    def logsf(self, t: ArrayLike) -> Floats: ...
    def logsf(self, t: ArrayLike) -> float | Floats:
        return self._log(Output.RELIABILITY, t)

    @overload
    def logcdf(self, t: float) -> float: ...
    @overload
    def logcdf(self, t: ArrayLike) -> Floats: ...
    def logcdf(self, t: ArrayLike) -> float | Floats:
        return self._log(Output.UNRELIABILITY, t)

    @overload
    def logpdf(self, t: float) -> float: ...
    @overload
    def logpdf(self, t: ArrayLike) -> Floats: ...
    def logpdf(self, t: ArrayLike) -> float | Floats:
        return self._log(Output.DENSITY, t)

    @overload
    def loghazard(self, t: float) -> float: ...
    @overload
    def loghazard(self, t: ArrayLike) -> Floats: ...
    def loghazard(self, t: ArrayLike) -> float | Floats:
        return self._log(Output.HAZARD, t)

    @overload
    def sf(self, t: float) -> float: ...
    @overload
    def sf(self, t: ArrayLike) -> Floats: ...
    def sf(self, t: ArrayLike) -> float | Floats:
        return _exp(self._log(Output.RELIABILITY, t))

    @overload
    def cdf(self, t: float) -> float: ...
    @overload
    def cdf(self, t: ArrayLike) -> Floats: ...
    def cdf(self, t: ArrayLike) -> float | Floats:
        return _exp(self._log(Output.UNRELIABILITY, t))

    @overload
    def pdf(self, t: float) -> float: ...
    @overload
    def pdf(self, t: ArrayLike) -> Floats: ...
    def pdf(self, t: ArrayLike) -> float | Floats:
        return _exp(self._log(Output.DENSITY, t))

    @overload
    def hazard(self, t: float) -> float: ...
    @overload
    def hazard(self, t: ArrayLike) -> Floats: ...
    def hazard(self, t: ArrayLike) -> float | Floats:
        return _exp(self._log(Output.HAZARD, t))

    @overload
    def ppf(self, p: float) -> float: ...
    @overload
    def ppf(self, p: ArrayLike) -> Floats: ...
    def ppf(self, p: ArrayLike) -> float | Floats:
        probabilities = float_array("p", p)
        log_times = self._curves.log_quantiles(_NO_PARAMETERS, probabilities.ravel())
        return _exp(log_times.reshape(probabilities.shape)[()])

    @overload
    def rvs(self, size: None = None, rng: Seed = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], rng: Seed = None) -> Floats: ...
    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> float | Floats:
        below = self.cdf(0)
        steps = as_generator(rng).integers(_UNIFORM_STEPS, size=size)
        return self.ppf(below + (1 - below) * (steps + 0.5) / _UNIFORM_STEPS)
