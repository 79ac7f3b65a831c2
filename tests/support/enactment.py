"""A life test enacted unit by unit, in the plainest way, to hold the kernels' samplers against."""

from functools import cache

import numpy as np

import fastlife as fl
from support.oracle import any_factor, leaves


@cache
def _factors(model, params, levels):
    result = {"time": 1.0, "hazard": 1.0, "shape": 1.0}
    for term in model.acceleration:
        result[term.on] *= float(any_factor(term, dict(levels), dict(params).get))
    return tuple(result.values())


class Lab:
    """Weibull components, with terms whose parameters all components share."""

    def __init__(self, model, params, group, rng):
        self.model, self.params, self.group, self.rng = model, params, group, rng
        self.parts = leaves(model.system)
        self.scale, self.shape = (np.array([part.fixed[key] for part in self.parts]) for key in ("scale", "shape"))
        self.budget = rng.exponential(size=(group.units, len(self.parts)))  # cumulative hazard left
        self.alive, self.clock, self.failures = list(range(group.units)), 0.0, 0
        self.spent = np.zeros(len(self.parts))  # each family's cumulative hazard, without factors on it
        self.dormant = np.zeros(len(self.parts))  # the age that is left before each life begins
        self.known_factors = {}

    def factors(self):
        """On time, the hazard and the shape."""
        levels = dict(self.group.stress)
        for name, level in levels.items():
            if isinstance(level, fl.Steps):
                passed = sum(self.clock >= t for t in level.times) + sum(
                    self.failures >= k for k in level.after_failures
                )
                levels[name] = level.levels[passed]
        key = tuple(levels.items())
        if key not in self.known_factors:
            self.known_factors[key] = _factors(self.model, tuple(self.params.items()), key)
        return self.known_factors[key]

    def system_life(self, system, lives):
        if not hasattr(system, "parts"):
            return next(lives)
        return sorted([self.system_life(part, lives) for part in system.parts])[-system.needed]

    def unit_life(self, unit, ends):
        """Its time and its cause, from the times at which its components end."""
        return self.system_life(self.model.system, zip(ends, range(99), strict=False))

    def wait(self, deadline=np.inf):
        """Runs to the next failure and returns its cause, or to the deadline and returns None."""
        while True:
            speed, multiplier, on_shape = self.factors()
            shape = self.shape * on_shape
            changes = [t for s in self.group.stress.values() for t in getattr(s, "times", ()) if t > self.clock]
            age = self.scale * self.spent ** (1 / shape)
            ages = self.scale * (self.spent + np.maximum(self.budget, 0) / multiplier) ** (1 / shape)
            ends = np.where(self.budget > 0, self.clock + (self.dormant + ages - age) / speed, 0).tolist()
            (end, cause), unit = min((self.unit_life(u, ends[u]), u) for u in self.alive)
            stop = min(end, deadline, *changes)
            gained = speed * (stop - self.clock) - self.dormant
            self.dormant = np.maximum(-gained, 0)
            spent = ((age + np.maximum(gained, 0)) / self.scale) ** shape
            self.budget -= multiplier * (spent - self.spent)
            self.clock, self.spent = stop, spent
            if stop == end:
                self.alive.remove(unit)
                self.failures += 1
                return cause
            if stop == deadline:
                return None

    def remove(self, count):
        for _ in range(min(count, len(self.alive))):
            self.alive.pop(self.rng.integers(len(self.alive)))
        return count


def progressive(lab, scheme):
    m, stop, log = scheme.failures, scheme.stop or np.inf, []
    while lab.alive:
        if scheme.rule == "earlier":
            if lab.failures >= scheme.min_failures and lab.clock >= stop:
                break
            cause = lab.wait(stop if lab.failures >= scheme.min_failures else np.inf)
        else:
            cause = lab.wait(stop if lab.failures >= m else np.inf)
        if cause is None:
            break
        log.append((lab.clock, cause))
        if lab.failures < m:
            lab.remove(0 if scheme.rule == "adaptive" and lab.clock > stop else scheme.removals[lab.failures - 1])
        elif scheme.rule != "later" or lab.clock > stop:
            break
    return log


def at_set_times(lab, times, leaving):
    log = []
    for k, time in enumerate(times):
        while lab.alive and (cause := lab.wait(time)) is not None:
            log.append((lab.clock, cause))
        lab.remove(leaving(k) if k < len(times) - 1 else 0)
    return log


def enact(model, params, group, rng, lab_of=Lab):
    """Each failure's (time, number of the cause)."""
    lab, scheme, log = lab_of(model, params, group, rng), group.scheme, []
    if isinstance(scheme, fl.Progressive):
        return progressive(lab, scheme)
    if isinstance(scheme, fl.TypeI):
        return at_set_times(lab, [scheme.stop], None)
    if isinstance(scheme, fl.ProgressiveTypeI):
        counts, fractions = scheme.removals, scheme.fractions
        log = at_set_times(lab, scheme.times, lambda k: counts[k] if counts else int(fractions[k] * len(lab.alive)))
        inspected = isinstance(scheme, fl.Inspections)
        return [(min(s for s in scheme.times if s >= t) if inspected else t, cause) for t, cause in log]
    m = getattr(scheme, "failures", group.units)
    while lab.failures < m:
        cause = lab.wait()
        log.append((lab.clock, cause))
        lab.remove(rng.binomial(len(lab.alive) - (m - lab.failures), getattr(scheme, "chance", 0)))
    return log
