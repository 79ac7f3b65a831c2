"""The normal quantile, for code that must not wait for SciPy to load."""


def normal_quantile(p: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(p)
