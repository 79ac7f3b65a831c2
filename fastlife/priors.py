"""Prior distributions for `posterior`. Each is proper, and is cut down to its parameter's range."""

from ._values.priors import Beta, Between, Gamma, Lognormal, LogUniform, Normal, Triangular, Uniform

__all__ = ["Beta", "Between", "Gamma", "LogUniform", "Lognormal", "Normal", "Triangular", "Uniform"]
