"""Life distributions at use conditions."""

from __future__ import annotations

import math

from .._base.codes import Kernel
from .._formula.formula import Formula
from .._values.parameters import Parameter, real
from .._values.parts import Component, FamilySpec
from .._values.traits import FamilyTraits
from .distribution import Distribution

SCALE = Parameter("scale")
# Above e^20, rounding in the log times swamps their spread.
SHAPE = Parameter("shape", limit=20.0)
POWER = Parameter("power")
SIGMA = Parameter("sigma", sign=-1, limit=SHAPE.limit)  # of log life; its coordinate is a log shape

REACHING_BELOW_ZERO = FamilyTraits(proper=True)
LIFE = FamilyTraits(proper=True, positive=True)
LOG_CONCAVE = LIFE._replace(location_scale=True, log_concave=True)
WEIBULL_LIKE = LOG_CONCAVE._replace(proportional=True)


class Family(Component, Distribution):
    """The first argument names the component. A keyword fixes that parameter."""


def formula_spec(kind: str, text: str, parameters: tuple[Parameter, ...], traits: FamilyTraits) -> FamilySpec:
    names = tuple(parameter.name for parameter in parameters)
    return FamilySpec(parameters, Kernel.FORMULA, names, traits, Formula(kind, text, parameters, trusted=True))


class Exponential(Family):
    """H = t / scale."""

    _spec = FamilySpec((SCALE,), Kernel.SMALLEST_EXTREME, ("scale", 0.0, 0.0), WEIBULL_LIKE)


class Weibull(Family):
    """H = (t / scale)^shape."""

    _spec = FamilySpec((SCALE, SHAPE), Kernel.SMALLEST_EXTREME, ("scale", "shape", 0.0), WEIBULL_LIKE)


class Lognormal(Family):
    """log T is Normal(mu, sigma)."""

    _spec = FamilySpec((real("mu"), SIGMA), Kernel.NORMAL, ("mu", "sigma", 0.0), LOG_CONCAVE)


class LogLogistic(Family):
    """S = 1 / (1 + (t / scale)^shape)."""

    _spec = FamilySpec((SCALE, SHAPE), Kernel.LOGISTIC, ("scale", "shape", 0.0), LOG_CONCAVE)


class InverseExponential(Family):
    """F = exp(-scale / t)."""

    _spec = FamilySpec((SCALE,), Kernel.LARGEST_EXTREME, ("scale", 0.0, 0.0), LOG_CONCAVE)


class InverseWeibull(Family):
    """F = exp(-(scale / t)^shape)."""

    _spec = FamilySpec((SCALE, SHAPE), Kernel.LARGEST_EXTREME, ("scale", "shape", 0.0), LOG_CONCAVE)


class GeneralizedInvertedExponential(Family):
    """S = (1 - exp(-scale / t))^shape."""

    _spec = FamilySpec((SCALE, Parameter("shape")), Kernel.LARGEST_EXTREME, ("scale", 0.0, "shape"), LOG_CONCAVE)


class PowerLinearHazard(Family):
    """h = linear t + gamma t^kappa, with linear >= 0 and kappa > -1."""

    _spec = FamilySpec(
        (Parameter("linear", closed=True), Parameter("gamma"), Parameter("kappa", -1.0, limit=SHAPE.limit)),
        Kernel.POWER_LINEAR,
        ("linear", "gamma", "kappa"),
        LIFE,
    )


class ToppLeoneInvertedKumaraswamy(Family):
    """F = (G (2 - G))^theta, where G = (1 - (1 + t)^-a)^b."""

    _spec = FamilySpec(
        (Parameter("a"), Parameter("b"), Parameter("theta")), Kernel.TOPP_LEONE, ("a", "b", "theta"), LIFE
    )


class Rayleigh(Family):
    """H = (t / scale)^2 / 2."""

    _spec = FamilySpec((SCALE,), Kernel.SMALLEST_EXTREME, ("scale", math.log(2), -math.log(2)), WEIBULL_LIKE)


class Lomax(Family):
    """S = (1 + t / scale)^-shape."""

    _spec = FamilySpec((SCALE, Parameter("shape")), Kernel.LOGISTIC, ("scale", 0.0, "shape"), LOG_CONCAVE)


class BurrXII(Family):
    """S = (1 + (t / scale)^shape)^-power."""

    _spec = FamilySpec((SCALE, SHAPE, POWER), Kernel.LOGISTIC, ("scale", "shape", "power"), LOG_CONCAVE)


class Gamma(Family):
    """The density is proportional to t^(shape - 1) exp(-t / scale)."""

    # The information along a constant mean is 1 / shape of that across it. Above e^24.5, rounding swamps it.
    _spec = FamilySpec((SCALE, Parameter("shape", limit=24.5)), Kernel.GAMMA, ("scale", "shape"), LIFE)


class GeneralizedGamma(Family):
    """With w = (log T - mu) / sigma, exp(lam w) / lam^2 is gamma with the shape 1 / lam^2 (Prentice's form).

    It is the lognormal at lam = 0, the Weibull at 1, the inverse Weibull at -1, and the gamma at lam = sigma. The mean
    is infinite where lam sigma <= -1.
    """

    # Far out it is a power of t that ends abruptly: at the last failure for a positive lam, else at the first.
    _spec = FamilySpec(
        (real("mu"), SIGMA, Parameter("lam", -math.inf, limit=1000.0)),
        Kernel.GENERALIZED_GAMMA,
        ("mu", "sigma", "lam"),
        LIFE,
    )


class Gompertz(Family):
    """H = shape (exp(t / scale) - 1)."""

    _spec = formula_spec("cumulative_hazard", "shape * expm1(t / scale)", (SCALE, Parameter("shape")), LIFE)


class ExponentiatedExponential(Family):
    """F = (1 - exp(-t / scale))^power."""

    _spec = formula_spec("cdf", "(1 - exp(-t / scale))**power", (SCALE, POWER), LIFE)


class ExponentiatedWeibull(Family):
    """F = (1 - exp(-(t / scale)^shape))^power."""

    _spec = formula_spec("cdf", "(1 - exp(-(t / scale)**shape))**power", (SCALE, SHAPE, POWER), LIFE)


class NadarajahHaghighi(Family):
    """H = (1 + t / scale)^shape - 1."""

    _spec = formula_spec("cumulative_hazard", "(1 + t / scale)**shape - 1", (SCALE, Parameter("shape")), LIFE)


class Lindley(Family):
    """S = (1 + theta t / (1 + theta)) exp(-theta t)."""

    _spec = formula_spec("cumulative_hazard", "theta * t - log1p(theta * t / (1 + theta))", (Parameter("theta"),), LIFE)


class BirnbaumSaunders(Family):
    """F = Phi((sqrt(t / scale) - sqrt(scale / t)) / shape)."""

    _spec = formula_spec("cdf", "Phi((sqrt(t / scale) - sqrt(scale / t)) / shape)", (SCALE, SHAPE), LIFE)


_LOCATION_AND_SPREAD = (Parameter("mu", plain_bounds=True), Parameter("sigma"))


class Normal(Family):
    """F = Phi((t - mu) / sigma), with mu > 0.

    It is not truncated, as in other packages. What lies below zero counts as failed at time 0, and is never simulated.
    """

    _spec = formula_spec("cdf", "Phi((t - mu) / sigma)", _LOCATION_AND_SPREAD, REACHING_BELOW_ZERO)


class SmallestExtremeValue(Family):
    """H = exp((t - mu) / sigma), with mu > 0. It reaches below zero, as Normal does."""

    _spec = formula_spec("cumulative_hazard", "exp((t - mu) / sigma)", _LOCATION_AND_SPREAD, REACHING_BELOW_ZERO)
