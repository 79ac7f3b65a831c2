"""Random models under random stress histories, and their answers by other means."""

from collections import namedtuple

import numpy as np

import fastlife as fl

from .cases import random_model

Mission = namedtuple("Mission", "model params stress rng")


def random_setting(rng, levels, kind):
    if kind == "constant":
        return float(rng.choice(levels))
    three = np.resize(rng.permutation(levels), 3)
    if kind == "steps":
        return fl.Steps(np.sort(rng.uniform(0.05, 1.2, 2)), three)
    if kind == "ramp":
        return fl.Ramp(np.sort(rng.uniform(0.05, 1.2, 3)), three)
    period = float(rng.choice([0.01, 0.03, 0.3]))
    if kind == "cycle":
        return fl.Cycle(fl.Steps(period * np.sort(rng.uniform(0.1, 0.9, 2)), three), period)
    return fl.Cycle(fl.Ramp([0, period * rng.uniform(0.2, 0.8), period], three), period)


def random_mission(seed, kind="constant", **options):
    """Unless the stress is constant, the model has at least one stress, and the first is of this kind."""
    rng = np.random.default_rng(seed)
    while True:
        model, params, levels = random_model(rng, **options)
        only_levels = any(isinstance(term, fl.Levels | fl.Partial) for term in model.acceleration)
        if kind == "constant" or (levels and not ("ramp" in kind and only_levels)):
            break
    kinds = [kind, kind if kind == "constant" else str(rng.choice(["constant", "steps", kind]))]
    stress = {name: random_setting(rng, levels[name], each) for name, each in zip(levels, kinds, strict=False)}
    return Mission(model, params, stress, rng)


def known(model, params):
    """A fit that answers at these very parameters."""
    held = fl.Model(model.system, model.acceleration, shared=model.shared, fixed=params)
    use = {term.stress: [getattr(term, "use", 0)] for term in model.acceleration}
    return fl.fit(held, fl.LifeData([1.0], stress=use))


def changes_in(stress, end):
    """Every time up to `end` at which a stress jumps or bends."""
    times = [np.zeros(0)]
    for setting in stress.values():
        if isinstance(setting, fl.Cycle):
            starts = setting.period * np.arange(end // setting.period + 1)
            times.append(np.add.outer(starts, [0, *setting.profile.times]).ravel())
        elif isinstance(setting, fl.Steps | fl.Ramp):
            times.append(setting.times)
    times = np.concatenate(times)
    return times[(times > 0) & (times < end)]


def gauss_in_log_time(start, end, stress, width=0.25, order=12):
    """Nodes and weights for an integral over time, with no change of stress inside a panel."""
    changes = changes_in(stress, end)
    edges = np.unique(
        np.r_[np.arange(np.log(start), np.log(end), width), np.log(changes[changes > start]), np.log(end)]
    )
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    times = np.exp(edges[:-1, None] + half * (1 + nodes))
    return times.ravel(), (times * half * weights).ravel()


def unrolled(setting, end):
    """The same stress up to `end`, without a Cycle."""
    if not isinstance(setting, fl.Cycle):
        return setting
    inner, period = setting.profile, setting.period
    cycles = int(end // period) + 1
    starts = period * np.arange(cycles)[:, None]
    if isinstance(inner, fl.Steps):
        return fl.Steps((starts + np.r_[0, inner.times]).ravel()[1:], np.tile(inner.levels, cycles))
    phases = np.minimum(inner.times, period * (1 - 1e-11))  # it jumps at the end of each cycle
    return fl.Ramp((starts + phases).ravel(), np.tile(inner.levels, cycles))
