"""The normal quantile, for code that must not wait for SciPy to load."""

from functools import lru_cache


@lru_cache(maxsize=64)
def normal_quantile(p: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(p)
