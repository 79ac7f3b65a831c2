"""The model's definitions in high-precision arithmetic, written as plainly as possible and apart from the package."""

from functools import partial
from itertools import product

import mpmath as mp
import numpy as np

import fastlife as fl

mp.mp.dps = 50


def other_tail(y):
    """-log(1 - exp(-y))"""
    y = mp.mpf(y)
    return -mp.log(-mp.expm1(-y)) if y < 1 else -mp.log1p(-mp.exp(-y))


def topp_leone(t, a, b, theta):
    minus_log_g = b * other_tail(a * mp.log1p(t))
    return other_tail(theta * other_tail(2 * other_tail(minus_log_g)))


def gamma(t, scale, shape):
    if t / scale < shape:
        return -mp.log1p(-mp.gammainc(shape, 0, t / scale, regularized=True))
    return -mp.log(mp.gammainc(shape, t / scale, mp.inf, regularized=True))


def generalized_gamma(t, mu, sigma, lam):
    shape = mp.mpf(lam) ** -2
    upper = gamma(shape * mp.exp(lam * (mp.log(t) - mu) / sigma), 1, shape)
    return upper if lam > 0 else other_tail(upper)


def normal(z):
    return -mp.log(mp.ncdf(-z)) if z > 0 else -mp.log1p(-mp.ncdf(z))


# The cumulative hazard, and typical parameters.
FAMILIES = {
    "Exponential": (lambda t, scale: t / scale, {"scale": 1.3}),
    "Weibull": (lambda t, scale, shape: (t / scale) ** shape, {"scale": 1.2, "shape": 1.7}),
    "Lognormal": (lambda t, mu, sigma: normal((mp.log(t) - mu) / sigma), {"mu": 0.2, "sigma": 0.7}),
    "LogLogistic": (lambda t, scale, shape: mp.log1p((t / scale) ** shape), {"scale": 1.1, "shape": 2.4}),
    "InverseExponential": (lambda t, scale: other_tail(scale / t), {"scale": 0.8}),
    "InverseWeibull": (lambda t, scale, shape: other_tail((scale / t) ** shape), {"scale": 0.9, "shape": 1.6}),
    "GeneralizedInvertedExponential": (
        lambda t, scale, shape: shape * other_tail(scale / t),
        {"scale": 1.4, "shape": 2.2},
    ),
    "PowerLinearHazard": (
        lambda t, linear, gamma, kappa: linear * t**2 / 2 + gamma * t ** (kappa + 1) / (kappa + 1),
        {"linear": 0.6, "gamma": 0.5, "kappa": -0.3},
    ),
    "ToppLeoneInvertedKumaraswamy": (topp_leone, {"a": 1.8, "b": 2.5, "theta": 1.3}),
    "Rayleigh": (lambda t, scale: (t / scale) ** 2 / 2, {"scale": 0.9}),
    "Lomax": (lambda t, scale, shape: shape * mp.log1p(t / scale), {"scale": 2.0, "shape": 2.5}),
    "BurrXII": (
        lambda t, scale, shape, power: power * mp.log1p((t / scale) ** shape),
        {"scale": 1.3, "shape": 2.1, "power": 1.4},
    ),
    "Gamma": (gamma, {"scale": 0.5, "shape": 2.3}),
    "Gompertz": (lambda t, scale, shape: shape * mp.expm1(t / scale), {"scale": 1.5, "shape": 0.6}),
    "ExponentiatedExponential": (
        lambda t, scale, power: other_tail(power * other_tail(t / scale)),
        {"scale": 0.8, "power": 2.2},
    ),
    "ExponentiatedWeibull": (
        lambda t, scale, shape, power: other_tail(power * other_tail((t / scale) ** shape)),
        {"scale": 1.1, "shape": 1.4, "power": 1.7},
    ),
    "NadarajahHaghighi": (lambda t, scale, shape: mp.expm1(shape * mp.log1p(t / scale)), {"scale": 1.9, "shape": 1.6}),
    "Lindley": (lambda t, theta: theta * t - mp.log1p(theta * t / (1 + theta)), {"theta": 1.2}),
    "BirnbaumSaunders": (
        lambda t, scale, shape: normal((mp.sqrt(t / scale) - mp.sqrt(scale / t)) / shape),
        {"scale": 1.1, "shape": 0.8},
    ),
    "Normal": (lambda t, mu, sigma: normal((t - mu) / sigma), {"mu": 40.0, "sigma": 1.1}),
    "SmallestExtremeValue": (lambda t, mu, sigma: mp.exp((t - mu) / sigma), {"mu": 50.0, "sigma": 1.2}),
}
FROM_ZERO = tuple(FAMILIES)[:-2]
DRAWN = tuple(FAMILIES)  # random problems pick among these; one more would give every seed another problem
FAMILIES["GeneralizedGamma"] = (generalized_gamma, {"mu": 0.2, "sigma": 0.6, "lam": -0.4})


def slope(f, t):
    step = mp.mpf(10) ** (-mp.mp.dps // 3)
    return (f(t * (1 + step)) - f(t * (1 - step))) / (2 * step * t)


def term_factor(term, level, value):
    """`value` gives a parameter by its short name."""
    level, name = mp.mpf(level), term.name
    if isinstance(term, fl.Partial):
        return value(f"{name}_factor") ** level
    if isinstance(term, fl.Arrhenius):
        kelvin = {"C": mp.mpf("273.15"), "K": 0}[term.unit]
        return mp.exp(value(f"{name}_ea") / mp.mpf("8.617333262e-5") * (1 / (term.use + kelvin) - 1 / (level + kelvin)))
    if isinstance(term, fl.InversePower):
        return (level / term.use) ** value(f"{name}_exponent")
    if isinstance(term, fl.LogLinear):
        return mp.exp(value(f"{name}_slope") * (level - term.use))
    if isinstance(term, fl.Geometric):
        return value(f"{name}_ratio") ** -level
    return 1 if level == term.use else value(f"{name}_factor_{float(level):g}")


def formula_at(term, values):
    """A Relation's g, read by Python itself."""
    functions = {name: getattr(mp, name) for name in ("exp", "expm1", "log", "log1p", "sqrt")} | {"Phi": mp.ncdf}
    return eval(term.formula.replace("^", "**"), functions, {name: mp.mpf(value) for name, value in values.items()})


def covariates(term, levels):
    """By the ending of the name of their slope in an Interaction."""
    if isinstance(term, fl.Levels):
        return {f"_{level:g}": int(levels[term.stress] == level) for level in term.levels}
    coefficient_of_one = mp.e if isinstance(term, fl.Partial | fl.Geometric) else 1
    return {"": mp.log(term_factor(term, levels[term.stress], lambda _: coefficient_of_one))}


def any_factor(term, levels, value):
    """As term_factor, from the levels of all stresses."""
    if isinstance(term, fl.Relation):
        values = {name: value(name) for name in term.parameters}
        here = {name: levels[name] for name in term.use}
        return mp.exp(formula_at(term, values | here) - formula_at(term, values | dict(term.use)))
    if isinstance(term, fl.Interaction):
        pairs = product(covariates(term.term, levels).items(), covariates(term.other, levels).items())
        return mp.exp(mp.fsum(value(f"{term.name}_slope{a}{b}") * x * y for (a, x), (b, y) in pairs))
    return term_factor(term, levels[term.stress], value)


def age_with(cumulative, target, near):
    """The age at which a cumulative hazard reaches the target."""

    def excess(log_age):
        return mp.log(cumulative(mp.exp(log_age)) / target)

    low = high = mp.log(near)
    while excess(low) > 0:
        low -= 0.5
    while excess(high) <= 0:
        high += 0.5
    return mp.exp(mp.findroot(excess, (low, high), solver="anderson", tol=1e-60, verify=False))


def leaves(system):
    return [leaf for part in system.parts for leaf in leaves(part)] if hasattr(system, "parts") else [system]


def works(system, states):
    if not hasattr(system, "parts"):
        return next(states)
    return sum([works(part, states) for part in system.parts]) >= system.needed


class Unit:
    """A system under one stress history."""

    def __init__(self, model, params, stress):
        self.model, self.params, self.stress = model, params, stress
        self.families = leaves(model.system)
        self.changes = sorted({t for s in stress.values() if isinstance(s, fl.Steps) for t in s.times})
        self.states = {s: works(model.system, iter(s)) for s in product((0, 1), repeat=len(self.families))}

    def value(self, j, name):
        known = {**self.params, **self.model.fixed}
        for term in self.model.acceleration:
            known |= term.fixed
        own = f"{self.model.components[j]}.{name}"
        return mp.mpf(self.families[j].fixed.get(name, known.get(own, known.get(name))))

    def factor(self, j, on, start):
        levels = {
            name: s.levels[sum(start >= t for t in s.times)] if isinstance(s, fl.Steps) else s
            for name, s in self.stress.items()
        }
        terms = [term for term in self.model.acceleration if term.on == on]
        return mp.fprod(any_factor(term, levels, lambda name: self.value(j, name)) for term in terms)

    def parameters(self, j, start):
        """The family's own, under the stress that holds from then."""
        values = {}
        for name in FAMILIES[type(self.families[j]).__name__][1]:
            value, factor = self.value(j, name), self.factor(j, name, start)
            least = -1 if name == "kappa" else 0
            values[name] = value + mp.log(factor) if name == "mu" else least + (value - least) * factor
        return values

    def formula(self, j):
        return FAMILIES[type(self.families[j]).__name__][0]

    def component(self, j, t):
        """The cumulative hazard and the hazard."""
        formula, values = self.formula(j), self.parameters(j, 0)
        starts = [0, *(change for change in self.changes if change < t)]
        age = total = before = 0
        for start, end in zip(starts, [*starts[1:], t], strict=True):
            speed, multiplier = self.factor(j, "time", start), self.factor(j, "hazard", start)
            if start and self.parameters(j, start) != values:
                values = self.parameters(j, start)
                age = age_with(partial(formula, **values), before, age)
            age += speed * (mp.mpf(end) - start)
            after = formula(age, **values)
            total, before = total + multiplier * (after - before), after
        return total, multiplier * speed * slope(lambda u: formula(u, **values), age)

    def at(self, t):
        """R, F, and the density by each cause, from a list of all states."""
        parts = [self.component(j, mp.mpf(t)) for j in range(len(self.families))]
        chances = [(-mp.expm1(-cumulative), mp.exp(-cumulative)) for cumulative, _ in parts]
        chance = {s: mp.fprod(c[x] for c, x in zip(chances, s, strict=True)) for s in self.states}
        density = {
            name: parts[j][1]
            * mp.fsum(chance[s] for s, up in self.states.items() if up and not self.states[(*s[:j], 0, *s[j + 1 :])])
            for j, name in enumerate(self.model.components)
        }
        up, down = (mp.fsum(chance[s] for s in chance if self.states[s] == state) for state in (True, False))
        return up, down, density

    def density(self, t, cause):
        return mp.fsum(value for name, value in self.at(t)[2].items() if cause is None or name in cause)

    def interval(self, lower, upper, cause):
        if cause is None:
            (r0, f0, _), (r1, f1, _) = self.at(lower) if lower else (1, 0, 0), self.at(upper)
            return f1 - f0 if f1 < 0.5 else r0 - r1
        nodes, weights = np.polynomial.legendre.leggauss(24)
        knots = [lower or upper * 1e-30, *(c for c in self.changes if lower < c < upper), upper]
        if not lower:
            knots[1:1] = knots[1] * 10.0 ** -np.array([22, 16, 11, 7, 4, 2.5, 1.5, 1, 0.5])
        total = 0
        for a, b in zip(np.log(knots[:-1]), np.log(knots[1:]), strict=True):
            times = np.exp((a + b) / 2 + (b - a) / 2 * nodes)
            total += (b - a) / 2 * mp.fsum(w * t * self.density(t, cause) for w, t in zip(weights, times, strict=True))
        return total


def loglik(model, data, params, unit_of=Unit):
    total = 0
    for row in range(len(data)):
        stress = {name: c if isinstance(c, fl.Steps) else c[row] for name, c in data.stress.items()}
        unit, time, upper = unit_of(model, params, stress), data.time[row], data.upper[row]
        cause = data.cause[row] if len(model.components) > 1 else None
        term = (data.removed[row] + (not data.event[row])) * mp.log(unit.at(time)[0]) if time else 0
        if data.event[row]:
            term += mp.log(unit.interval(time, upper, cause) if upper == upper else unit.density(time, cause))
        if data.entry[row]:
            term -= (1 + data.removed[row]) * mp.log(unit.at(data.entry[row])[0])
        total += data.count[row] * term
    return total
