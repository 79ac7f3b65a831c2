"""Numbers from every stage of the kernels, which all instruction sets must share. As a script, it saves them."""

import sys
import warnings

import numpy as np

import fastlife as fl
from support import literature, oracle, populations
from support.cases import random_data, random_model
from support.missions import known, random_mission

TAILS = np.array([1e-250, 1e-40, 1e-9, 0.01, 0.3, 0.8, 1 - 1e-6, 1 - 1e-15])


def jet(model, data, params):
    surface = fl.likelihood(model, data)
    return np.r_[surface.value(params), surface.gradient(params), surface.hessian(params).ravel()]


def results():
    for name, (_, params) in oracle.FAMILIES.items():
        family = getattr(fl, name)
        yield f"quantiles of {name}", (times := family(**params).ppf(TAILS))
        for k, time in enumerate(times[times > 1e-300]):
            yield f"tail {k} of {name}", jet(family(), fl.LifeData([time, time], [0, 1]), params)
    for name in list(literature.FAMILIES)[::3]:
        family, truth = literature.family(name), literature.FAMILIES[name].truth
        times = family(**truth).ppf(TAILS[2:-1])
        yield f"quantiles of {name}", times
        yield f"likelihood of {name}", jet(family(), fl.LifeData(times[1:-1], [1, 0, 1]), truth)
    for seed in range(120):
        rng = np.random.default_rng(seed)
        model, params, levels = random_model(rng, wider=seed % 3 == 0)
        yield f"likelihood {seed}", jet(model, random_data(rng, model, levels, 12), params)
    for seed in range(20):
        for structure in (populations.random_population, populations.random_shifts):
            model, data, truth = populations.problem(seed, structure)
            yield f"times of {structure.__name__} {seed}", data.time
            yield f"likelihood of {structure.__name__} {seed}", jet(model, data, truth)
    for seed in range(6):
        for kind in ("constant", "steps", "ramp", "cycle"):
            model, params, stress, _ = random_mission(seed, kind)
            fit = known(model, params)
            yield f"lives under {kind} {seed}", np.r_[fit.quantile(0.1, stress).value, fit.mean_life(stress).value]
            data = fl.simulate(model, params, fl.Group(20, fl.TypeI(1.0), stress), rng=seed)
            yield f"likelihood under {kind} {seed}", jet(model, data, params)


def all_results():
    with warnings.catch_warnings(action="ignore", category=fl.FitWarning):
        return dict(results())


if __name__ == "__main__":
    np.savez(sys.argv[1], **all_results())
