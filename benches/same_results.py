"""Shows that a change left the results alone: seeded fits, studies, posteriors and plans, before and after.

python benches/same_results.py --save before.json      on the old code
python benches/same_results.py before.json             on the new

It uses only public names, so it runs on any release. Both runs need the same instruction set.
"""

import argparse
import json
import math
import sys
import warnings
from pathlib import Path

import numpy as np
import settings

import fastlife as fl

ROUNDING = 1e-7  # relative; a fit stops within about that of its maximum
RANDOM_PROBLEMS = 400

FAMILIES = {
    "Exponential": {"scale": 1.5},
    "Weibull": {"scale": 1.5, "shape": 1.7},
    "Lognormal": {"mu": 0.3, "sigma": 0.7},
    "LogLogistic": {"scale": 1.2, "shape": 2.5},
    "InverseWeibull": {"scale": 0.9, "shape": 2.0},
    "GeneralizedInvertedExponential": {"scale": 1.4, "shape": 2.0},
    "PowerLinearHazard": {"linear": 0.4, "gamma": 0.5, "kappa": 0.3},
    "ToppLeoneInvertedKumaraswamy": {"a": 1.5, "b": 2.0, "theta": 1.5},
    "BurrXII": {"scale": 1.5, "shape": 2.0, "power": 1.5},
    "Gamma": {"scale": 0.7, "shape": 2.2},
    "Gompertz": {"scale": 1.5, "shape": 0.5},
    "BirnbaumSaunders": {"scale": 1.2, "shape": 0.6},
    "SmallestExtremeValue": {"mu": 1.5, "sigma": 0.2},
}
# Per kind of term: how to make it, its levels, and a typical value of its parameters.
TERMS = [
    (lambda name, on: fl.Partial(name, on=on), [0, 1, 1], 1.6),
    (lambda name, on: fl.Arrhenius(name, use=40, unit="C", on=on), [45, 60, 75], 0.2),
    (lambda name, on: fl.Eyring(name, use=40, unit="C", on=on), [45, 60, 75], 0.2),
    (lambda name, on: fl.InversePower(name, use=10, on=on), [9, 12, 16], 1.3),
    (lambda name, on: fl.Transform(name, "sqrt(s)", use=1, on=on), [1, 2, 4], 0.5),
    (lambda name, on: fl.Levels(name, use=1, levels=[2, 3], on=on), [1, 2, 3], 1.5),
]
SCHEMES = [
    fl.Complete(),
    fl.TypeI(1.5),
    fl.TypeII(20),
    fl.Progressive("even", failures=20),
    fl.Progressive("even", 1.0, failures=20),
    fl.Progressive("even", 1.0, failures=20, rule="later"),
    fl.Progressive("even", 0.7, failures=20, rule="adaptive"),
    fl.Progressive("first", 0.5, failures=20, min_failures=10),
    fl.BinomialRemovals(20, 0.2),
    fl.ProgressiveTypeI([0.5, 1, 1.5], fractions=[0.1, 0.1]),
    fl.Inspections([0.4, 0.8, 1.2, 1.6], [2, 2, 2]),
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_stress(rng, term, levels, scheme):
    """One setting for each of three groups."""
    profiles = [fl.Steps([0.4, 0.9], levels), fl.Cycle(fl.Steps([0.2], levels[:2]), 0.5)]
    if not isinstance(scheme, fl.Inspections):
        profiles.append(fl.Steps(after_failures=[5], levels=levels[:2]))
        if not isinstance(term, fl.Partial | fl.Levels):
            profiles.append(fl.Ramp([0.1, 1], [levels[0], levels[2]]))
    return list(rng.permutation(levels)) if rng.random() < 0.6 else [pick(rng, profiles), *levels[1:]]


def random_setting(rng):
    names = [pick(rng, list(FAMILIES)) for _ in range(pick(rng, [1, 1, 2, 3]))]
    parts = [getattr(fl, name)(f"p{k}") for k, name in enumerate(names)]
    system = parts[0] if len(parts) == 1 else fl.k_of_n(pick(rng, [len(parts), len(parts), 1, 2]), *parts)
    truth = {f"p{k}.{key}": value for k, name in enumerate(names) for key, value in FAMILIES[name].items()}
    scheme, terms, stresses, shared = pick(rng, SCHEMES), [], {}, []
    for k in range(pick(rng, [0, 1, 1, 2])):
        make, levels, typical = pick(rng, TERMS)
        terms.append(make(f"s{k}", pick(rng, ["time", "hazard"])))
        stresses[f"s{k}"] = random_stress(rng, terms[-1], levels, scheme)
        own = fl.Model(fl.Exponential(scale=1), terms[-1]).parameters
        shared += own if rng.random() < 0.6 else ()
        truth |= {prefix + name: typical for name in own for prefix in ("", "p0.", "p1.", "p2.")}
    model = fl.Model(system, terms, shared=shared)
    groups = [fl.Group(30, scheme, {name: each[g] for name, each in stresses.items()}) for g in range(3)]
    masking = pick(rng, [0.0, 0.3, fl.Masking(0.1, 0.3)])
    return model, {name: truth[name] for name in model.parameters}, fl.Plan(groups, masking)


def random_problem(seed):
    model, truth, plan = random_setting(np.random.default_rng(seed))
    data = fl.simulate(model, truth, plan, seed)
    surface = fl.likelihood(model, data)
    yield "data", [data.time, data.count, data.removed, [sorted(cause or ()) for cause in data.cause]]
    yield "likelihood", [surface.value(truth), surface.gradient(truth), surface.hessian(truth)]
    if len(model.components) == 1 or not isinstance(plan.groups[0].scheme, fl.Inspections):
        fit = fl.fit(model, data)
        yield "status", fit.status
        yield "fit", [fit.loglik, fit.params, fit.se, fit.warnings]
        if fit.status == "converged" and len(model.parameters) <= 4 and seed % 3 == 0:
            yield "answers", [fit.quantile(0.1), fit.reliability([0.5, 1]), fit.interval("profile")]


def studies():
    methods = ["wald", "profile", "t", "bca"]
    for setting in (settings.weibull, settings.masked, settings.hybrid, settings.weibull_by_formula):
        for start in ("truth", "all"):
            study = fl.study(*setting(), 300, quantiles=[0.1], start=start, rng=1)
            yield f"{setting.__name__} from {start}", [study.estimates, study.se, study.status, study.interval()]
        study = fl.study(*setting(), 4, intervals=methods, bootstrap=99, rng=2)
        yield f"{setting.__name__} intervals", [study.interval(method) for method in methods]
    yield "failure times", fl.failure_times(*settings.weibull(), 50, 3)
    yield "censoring", fl.censor(fl.datasets.air_conditioner(), fl.Group(30, fl.Progressive("1*15")), 3).time


def bootstraps():
    model = fl.Model(fl.Weibull(), fl.Arrhenius("temp", use=130, unit="C"))
    fit = fl.fit(model, fl.datasets.motorettes())
    boot = fl.bootstrap(fit, 200, rng=1)
    yield "weights", [boot.replicates, boot.quantile(0.1, method="bca"), boot.mean_life()]
    yield "goodness", list(fl.goodness_of_fit(fit, 49, rng=1).table().rows)
    yield "tests", [fl.shape_test(fit).p_value, fl.relation_test(fit).p_value]
    yield "many rows", settings.fit_arrays(*settings.accelerated(60_000))
    yield "scipy", fl.fit(model, fit.data, "bfgs").params


def posteriors():
    for setting in (settings.weibull, settings.masked, settings.hybrid):
        model, truth, plan = setting()
        data = fl.simulate(model, truth, plan, 1)
        names = fl.fit(model, data).params
        priors = {name: fl.priors.Gamma(2, scale=value / 2) for name, value in zip(names, truth, strict=True)}
        for sampler in ("nuts", "gibbs", "slice"):
            found = fl.posterior(model, data, priors, 100, 2, warmup=50, sampler=sampler, rng=1)
            yield f"{setting.__name__} by {sampler}", [found.draws, found.updates]
        yield f"{setting.__name__} study", fl.study(*setting(), 3, priors=priors, draws=200, rng=1).bayes()
    yield "rejection", fl.adaptive_rejection(lambda x: -x * x / 2, lambda x: -x, 100, rng=1)


def plans():
    for seed in range(40):
        model, truth, plan = random_setting(np.random.default_rng(seed))
        if any(isinstance(setting, fl.Cycle) for setting in plan.groups[0].stress.values()):
            continue  # a heavy tail can take gigabytes of cycles
        found = fl.information(model, truth, plan, replications=80)
        yield f"information {seed}", [found.method, found.matrix, found.durations, found.failures_by_step]
    model, truth = fl.Model(fl.Weibull(), fl.Arrhenius("temp", use=130, unit="C")), [47000, 3, 0.84]
    plan = fl.Plan([fl.Group(20, fl.TypeI(5000), {"temp": t}) for t in (170, 220)])
    designs = {
        "levels": fl.optimize_plan(model, truth, plan, ["levels", "allocation"], "B10", levels={"temp": (130, 220)}),
        "removals": fl.optimize_plan(fl.Weibull(), [1, 2], fl.Group(12, fl.TypeII(6)), "removals", "B10"),
        "change time": fl.optimize_plan(*settings.hybrid(), "change_time"),
        "compromise": fl.compromise_plan(model, truth, 60, 5000, 220),
    }
    for name, design in designs.items():
        yield name, [design.value, [group.units for group in design.plan.groups], design.search]
    yield "sample size", fl.sample_size(model, truth, plan, 1.5).units


def flattened(value):
    """Numbers and text, in order."""
    if isinstance(value, str | int | float | np.generic) or value is None:
        return [value.item() if isinstance(value, np.generic) else value]
    return [leaf for item in (value.values() if hasattr(value, "values") else value) for leaf in flattened(item)]


def results():
    groups = {f"problem {seed}": random_problem(seed) for seed in range(RANDOM_PROBLEMS)}
    groups |= {each.__name__: each() for each in (studies, bootstraps, posteriors, plans)}
    found = {}
    for group, items in groups.items():
        try:
            for name, value in items:
                found[f"{group}: {name}"] = flattened(value)
        except fl.InputError as error:
            found[f"{group}: error"] = [str(error)]
    return found


def distance(before, after):
    """The largest relative change; infinite if anything but a finite number differs."""
    if after is None or len(before) != len(after):
        return math.inf
    finite = [abs(x) for x in before if isinstance(x, float) and math.isfinite(x)]
    floor = 1e-6 * float(np.median(finite)) if finite else 0.0  # entries that cancel to about zero
    largest = 0.0
    for old, new in zip(before, after, strict=True):
        if old == new or (old != old and new != new):
            continue
        if not (isinstance(old, float) and isinstance(new, float) and math.isfinite(old - new)):
            return math.inf
        largest = max(largest, abs(new - old) / max(abs(old), abs(new), floor))
    return largest


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("record", type=Path)
    parser.add_argument("--save", action="store_true", help="write the record instead")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fl.FitWarning)
    after = results()
    if arguments.save:
        arguments.record.write_text(json.dumps(after))
        return 0
    distances = {name: distance(old, after.get(name)) for name, old in json.loads(arguments.record.read_text()).items()}
    changed = {name: gap for name, gap in distances.items() if gap > ROUNDING}
    for name, gap in changed.items():
        print(f"{name}: {gap:.2g}")
    identical = sum(gap == 0 for gap in distances.values())
    print(f"{len(distances)} results: {identical} identical, {len(changed)} differ by more than {ROUNDING:g}")
    return int(bool(changed))


if __name__ == "__main__":
    sys.exit(main())
