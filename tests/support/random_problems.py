"""Random fitting problems of every kind, and an independent many-start search to hold the fits against."""

import math
import warnings

import numpy as np
from scipy import optimize

import fastlife as fl
from fastlife._compile.rows import surface_for
from fastlife._values.data import stress_per_row, with_columns
from fastlife._values.model import free_parameters
from fastlife._values.parameters import to_coordinates
from support.cases import TERMS, wider_terms
from support.oracle import DRAWN, FAMILIES, FROM_ZERO

TYPICAL = {name: FAMILIES[name][1] for name in DRAWN} | {
    "Normal": {"mu": 1.5, "sigma": 0.35},
    "SmallestExtremeValue": {"mu": 1.5, "sigma": 0.2},
}


def _system(rng, families):
    if len(families) == 1:
        return families[0]
    cut = rng.integers(1, len(families))
    parts = families if rng.random() < 0.6 else [_system(rng, families[:cut]), _system(rng, families[cut:])]
    return fl.k_of_n(len(parts) if rng.random() < 0.6 else rng.integers(1, len(parts) + 1), *parts)


def _scheme(rng, n):
    m, stop = int(rng.integers(max(2, n // 3), n + 1)), rng.uniform(0.5, 2)
    removals, times = rng.multinomial(n - m, rng.dirichlet(np.full(m, 0.3))), stop * np.array([0.25, 0.5, 0.75, 1])
    hybrids = ({}, {"rule": "later"}, {"rule": "adaptive"}, {"min_failures": m // 2})
    schemes = [fl.Complete(), fl.TypeI(stop), fl.TypeII(m), fl.Progressive(removals), fl.BinomialRemovals(m, 0.2)]
    schemes += [fl.Progressive(removals, stop, **options) for options in hybrids]
    schemes += [kind(times, fractions=[0.1] * 3) for kind in (fl.ProgressiveTypeI, fl.Inspections)]
    return schemes[rng.integers(len(schemes))]


def _stress(rng, levels, group, scheme, kind):
    if kind == "timed" or (kind == "triggered" and isinstance(scheme, fl.Inspections)):
        return fl.Steps(np.sort(rng.uniform(0.2, 1, len(levels) - 1)), levels)
    return fl.Steps(after_failures=[2], levels=levels[-2:]) if kind == "triggered" else levels[group % len(levels)]


def _in_unit(name, value, unit, params, family):
    """A parameter's value after times are multiplied by `unit`, where the family allows that."""
    own = name.rpartition(".")[2]
    if own == "mu" and family == "Lognormal":
        return value + math.log(unit)
    if own == "scale" or (own in ("mu", "sigma") and family != "Lognormal"):
        return value * unit
    kappa = params.get(name.replace("gamma", "kappa"), params.get("kappa", 0))
    return value / unit ** {"linear": 2, "gamma": kappa + 1, "theta": family == "Lindley"}.get(own, 0)


def problem(seed, any_terms=False):
    """A model, data from 3 units up on a time scale from 1e-9 to 1e9, and parameters near the true ones.

    With `any_terms`, it has relations, interactions and terms on parameters.
    """
    rng = np.random.default_rng(seed)
    names = [
        str(name) for name in rng.choice(list(FROM_ZERO if any_terms else TYPICAL), rng.choice([1, 1, 1, 2, 2, 3, 4]))
    ]
    names = names[:1] * len(names) if rng.random() < 0.5 else names
    kinds = {f"s{k}": TERMS[rng.integers(len(TERMS))] for k in range(rng.choice([0, 1, 1, 2]))}
    terms = [make(name, str(rng.choice(["time", "time", "hazard"]))) for name, (make, _, _) in kinds.items()]
    system = _system(rng, [getattr(fl, name)() for name in names])
    of_terms = {}
    if any_terms:
        terms, of_terms, levels = wider_terms(rng, system)
        kinds = {name: (None, each, None) for name, each in levels.items()}
    own = dict.fromkeys(name.rpartition(".")[2] for name in fl.Model(system, terms).parameters)
    sharing = [name for name in own if (name[:2] in kinds or len(set(names)) == 1) and rng.random() < 0.4]
    model = fl.Model(system, terms, shared=sharing)
    family_of = {name: names[int(name[1]) - 1 if "." in name else 0] for name in model.parameters}
    truth = {}
    for name in model.parameters:
        short = name.rpartition(".")[2]
        typical = of_terms.get(short, kinds[short[:2]][2]) if short[:2] in kinds else TYPICAL[family_of[name]][short]
        truth[name] = typical * rng.uniform(0.7, 1.4)
    profile, count = (
        {name: rng.choice(["constant", "constant", "timed", "triggered"]) for name in kinds},
        3 if kinds else 1,
    )
    if any(isinstance(term, fl.Interaction) for term in terms):  # it cannot follow both kinds of change
        profile = dict.fromkeys(profile, profile["s0"])
    groups = []
    for g in range(count):
        n = round(math.exp(rng.uniform(math.log(3), math.log(150))))
        scheme = _scheme(rng, n)
        stress = {
            name: _stress(rng, kinds[name][1], g * (k + 1) % 3 if k else g, scheme, profile[name])
            for k, name in enumerate(kinds)
        }
        groups.append(fl.Group(n, scheme, stress))
    data = fl.simulate(model, truth, fl.Plan(groups, rng.choice([0, 0.2, 0.5])), rng)
    if not data.failures:
        return problem(rng.integers(2**62), any_terms)
    unit = 10 ** rng.uniform(-9, 9)
    stress = {
        name: [
            fl.Steps(np.multiply(s.times, unit), s.levels) if isinstance(s, fl.Steps) else s
            for s in stress_per_row(data, name)
        ]
        for name in data.stress
    }
    data = with_columns(data, time=data.time * unit, upper=data.upper * unit, stress=stress)
    return model, data, {name: _in_unit(name, value, unit, truth, family_of[name]) for name, value in truth.items()}


def checked_fit(model, data):
    """Raises unless the result keeps the promises of its status."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = fl.fit(model, data)
        numbers = [fit.loglik, *fit.params.values(), *fit.se.values(), *np.ravel(list(fit.interval().values()))]
    assert all(issubclass(each.category, fl.FitWarning) for each in caught)
    if fit.status == "converged":
        assert not np.isnan(numbers).any()
        assert caught or np.isfinite(numbers[: 1 + len(fit.params)]).all()
    else:
        assert any(name in str(caught[0].message) for name in fit.params)
        assert not np.isfinite(list(fit.se.values())).all()
    return fit


def _is_interior_maximum(surface, x, unit):
    """After a few Newton steps the information is positive, and no longer changes."""
    determinants = []
    for _ in range(4):
        _, gradient, hessian = surface.evaluate(x, 2)
        information = -hessian * np.outer(unit, unit)
        if not np.isfinite(information).all():
            return False
        least, greatest = np.linalg.eigvalsh(information)[[0, -1]]
        if least < max(1e-7, 1e-14 * greatest):  # rounding decides the sign below that
            return False
        step = np.linalg.solve(information, gradient * unit)
        x = x + unit * step
        determinants.append(np.linalg.slogdet(information)[1])
    return np.abs(step).max() < 1e-5 and abs(determinants[-1] - determinants[0]) < 0.1


def best_interior_maximum(model, data, truth, starts=30):
    """The highest that SciPy's BFGS finds, from the truth and from points scattered around it. No cluster counts."""
    surface, rng = surface_for(model, data), np.random.default_rng(0)
    unit = surface.centre(True)
    origin, best = surface.shift(to_coordinates(free_parameters(model), truth, "truth"), -1), -math.inf

    def loss(y):
        value, gradient, _ = surface.evaluate(origin + unit * y, 1)
        return (-value, -gradient * unit) if np.isfinite([value, *gradient]).all() else (1e100, 0 * y)

    for spread in np.linspace(0, 2, starts):
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found = optimize.minimize(
                loss, spread * rng.normal(size=len(unit)), jac=True, method="BFGS", options={"maxiter": 300}
            )
            end = origin + unit * found.x
            if -found.fun > best + 1e-6 and _is_interior_maximum(surface, end, unit):
                is_cluster = surface_for(model, data).is_cluster(surface.shift(end, 1))
                best = best if is_cluster else -found.fun
    return best
