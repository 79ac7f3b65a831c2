"""Models and data that several test files use."""

import json
import math
from pathlib import Path

import numpy as np

import fastlife as fl
from support.oracle import FAMILIES, FROM_ZERO, leaves

REFERENCE = {
    case["name"]: case
    for file in ("cases.json", "posterior.json")
    for case in json.loads((Path(__file__).parent / "reference" / file).read_text())
}
MASKED_PRIORS = eval(REFERENCE["masked-series-posterior"]["posterior"]["priors"], {"fl": fl})


def b10(p):
    """Of a Weibull with these parameters."""
    return p["scale"] * (-math.log(0.9)) ** (1 / p["shape"])


def reference(name):
    case = REFERENCE[name]
    stress = {n: fl.Steps(**s) if isinstance(s, dict) else s for n, s in case["data"].get("stress", {}).items()}
    return eval(case["model"], {"fl": fl}), fl.LifeData(**{**case["data"], "stress": stress})


def arrhenius(family=fl.Weibull):
    return fl.Model(family(), fl.Arrhenius("temp", use=130, unit="C"))


def masked_study():
    system = fl.series(*(fl.InverseExponential(name) for name in ("c1", "c2", "c3")))
    model = fl.Model(system, fl.Partial("high", on="hazard"), shared=["high_factor"])
    groups = [
        fl.Group(20, fl.Progressive([8] + [0] * 11), stress={"high": 0}),
        fl.Group(30, fl.Progressive([10] + [0] * 19), stress={"high": 1}),
    ]
    return model, {"c1.scale": 1, "c2.scale": 1.2, "c3.scale": 0.7, "high_factor": 1.5}, fl.Plan(groups, masking=0.4)


def hybrid_study():
    c1, c2, c3 = (fl.PowerLinearHazard(name, linear=1) for name in ("c1", "c2", "c3"))
    model = fl.Model(fl.series(c1, fl.parallel(c2, c3)), fl.Partial("high"), shared=["gamma", "kappa", "high_factor"])
    group = fl.Group(60, fl.Progressive([15] + [0] * 44, stop=1.0), stress={"high": fl.Steps([0.75], [0, 1])})
    return model, {"gamma": 1.1, "kappa": 1.2, "high_factor": 1.6}, fl.Plan(group, masking=0.2)


# Per kind of term: how to make it, its levels, and a typical value of its parameters.
TERMS = [
    (lambda name, on: fl.Partial(name, on=on), [0, 1], 1.6),
    (lambda name, on: fl.Arrhenius(name, use=40, unit="C", on=on), [45, 60, 75], 0.2),
    (lambda name, on: fl.InversePower(name, use=10, on=on), [9, 12, 16], 1.3),
    (lambda name, on: fl.LogLinear(name, use=1, on=on), [0, 2, 3], 0.3),
    (lambda name, on: fl.Geometric(name, on=on), [0, 1, 2], 0.7),
    (lambda name, on: fl.Levels(name, use=1, levels=[2, 3], on=on), [1, 2, 3], 1.5),
]


def random_system(rng, names, families):
    if len(names) == 1:
        family = str(rng.choice(families))
        fixed = {k: v for k, v in FAMILIES[family][1].items() if rng.random() < 0.15}
        return getattr(fl, family)(names[0], **fixed)
    cuts = sorted(rng.choice(range(1, len(names)), rng.integers(1, len(names)), replace=False))
    parts = [random_system(rng, list(chunk), families) for chunk in np.split(np.array(names, object), cuts)]
    return fl.k_of_n(len(parts) if rng.random() < 0.4 else rng.integers(1, len(parts) + 1), *parts)


def random_model(rng, most=4, families=FROM_ZERO):
    """A model, parameters for it, and the levels of its stresses."""
    system = random_system(rng, list("abcdefgh"[: rng.integers(1, most + 1)]), families)
    kinds = {f"s{k}": TERMS[rng.integers(len(TERMS))] for k in range(rng.integers(3))}
    terms = [make(name, str(rng.choice(["time", "hazard"]))) for name, (make, _, _) in kinds.items()]
    short = dict.fromkeys(name.split(".")[1] for name in fl.Model(system, terms).parameters)
    model = fl.Model(system, terms, shared=[name for name in short if rng.random() < 0.3])
    params = {}
    for name in model.parameters:
        component, _, own = name.rpartition(".")
        owners = [FAMILIES[type(f).__name__][1] for f in leaves(system) if component in ("", f.name)]
        typical = next((values[own] for values in owners if own in values), None) or kinds[own[:2]][2]
        params[name] = typical * rng.uniform(0.8, 1.25)
    return model, params, {name: levels for name, (_, levels, _) in kinds.items()}


def random_data(rng, model, levels, rows, integrals=True):
    """Rows of every kind."""
    time = rng.uniform(0.2, 2, rows)
    kind = rng.choice(["exact", "exact", "right", "left", "interval"], rows)
    upper = np.where(kind == "left", time, np.where(kind == "interval", time * rng.uniform(1.1, 2, rows), np.nan))
    time[kind == "left"] = 0
    names = model.components
    cause = [
        None if rng.random() < 0.3 or (u == u and not integrals) else rng.choice(names, rng.integers(1, len(names) + 1))
        for u in upper
    ]
    stress = {}
    for name, options in levels.items():
        profiles = [fl.Steps(np.sort(rng.uniform(0.3, 1.6, n)), rng.choice(options, n + 1)) for n in (1, 3)]
        mixed = [[*profiles, options[1]][k] for k in rng.integers(3, size=rows)]
        stress[name] = [rng.choice(options, rows), rng.choice(options, rows), profiles[1], mixed][rng.integers(4)]
    return fl.LifeData(
        time,
        kind != "right",
        count=rng.integers(1, 4, rows),
        removed=rng.integers(3, size=rows),
        upper=upper,
        entry=time * rng.uniform(0.1, 0.9, rows) * (rng.random(rows) < 0.25),
        cause=cause,
        stress=stress,
    )
