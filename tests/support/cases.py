"""Models and data that several test files use."""

import json
import math
from pathlib import Path

import numpy as np

import fastlife as fl
from fastlife._values.terms import term_parameters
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


ANY = (-math.inf, math.inf)
# Formulas in the stress S, whose levels are 9, 12 and 16; with each parameter's range and a typical value.
RELATIONS = [
    ("Sb * log(S - Slimit)", {"Sb": (ANY, 0.6), "Slimit": ((0, 9), 5.0)}),
    ("Sb * log(S - Slimit)", {"Sb": (ANY, 0.6), "Slimit": (ANY, 4.0)}),
    ("Sa * log(S) + Sb * log(S)**2 - S / 50", {"Sa": (ANY, 0.5), "Sb": (ANY, 0.15)}),
    ("Sa * (S / 10)^Sn", {"Sa": (ANY, 0.4), "Sn": (ANY, 1.5)}),
    ("log1p(Sc * S**2)", {"Sc": ((0, math.inf), 0.01)}),
    ("-Sq / S", {"Sq": ((0, math.inf), 12.0)}),
]


def wider_terms(rng, system):
    """Relations, interactions and terms on parameters; typical values by short name; and the levels of each stress."""
    own = [name for family in leaves(system) for name in FAMILIES[type(family).__name__][1]]
    terms, typical, levels = [], {}, {}
    for name in ("s0", "s1")[: rng.integers(1, 3)]:
        on = str(rng.choice(own if rng.random() < 0.5 else ["time", "hazard"]))
        if rng.random() < 0.5:
            text, parameters = RELATIONS[rng.integers(len(RELATIONS))]
            ranges = {key.replace("S", name): ends for key, (ends, _) in parameters.items()}
            terms.append(fl.Relation(text.replace("S", name), {name: 10}, ranges, on=on))
            typical |= {key.replace("S", name): value for key, (_, value) in parameters.items()}
            levels[name] = [9, 12, 16]
        else:
            make, levels[name], value = TERMS[rng.integers(len(TERMS))]
            terms.append(make(name, on))
            typical |= {parameter.name: value for parameter in term_parameters(terms[-1])}
    if len(terms) == 2 and not any(isinstance(term, fl.Relation) for term in terms):
        terms.append(fl.Interaction(*terms, on=terms[0].on))
        typical |= {parameter.name: 0.04 for parameter in term_parameters(terms[-1])}
    return terms, typical, levels


def random_system(rng, names, families):
    if len(names) == 1:
        family = str(rng.choice(families))
        fixed = {k: v for k, v in FAMILIES[family][1].items() if rng.random() < 0.15}
        return getattr(fl, family)(names[0], **fixed)
    cuts = sorted(rng.choice(range(1, len(names)), rng.integers(1, len(names)), replace=False))
    parts = [random_system(rng, list(chunk), families) for chunk in np.split(np.array(names, object), cuts)]
    return fl.k_of_n(len(parts) if rng.random() < 0.4 else rng.integers(1, len(parts) + 1), *parts)


def random_model(rng, most=4, families=FROM_ZERO, wider=False):
    """A model, parameters for it, and the levels of its stresses. If `wider`, its terms are those of wider_terms."""
    system = random_system(rng, list("abcdefgh"[: rng.integers(1, most + 1)]), families)
    kinds = {f"s{k}": TERMS[rng.integers(len(TERMS))] for k in range(rng.integers(3))}
    terms = [make(name, str(rng.choice(["time", "hazard"]))) for name, (make, _, _) in kinds.items()]
    of_terms, levels = {}, {name: levels for name, (_, levels, _) in kinds.items()}
    if wider:
        terms, of_terms, levels = wider_terms(rng, system)
    short = dict.fromkeys(name.split(".")[1] for name in fl.Model(system, terms).parameters)
    model = fl.Model(system, terms, shared=[name for name in short if rng.random() < 0.3])
    params = {}
    for name in model.parameters:
        component, _, own = name.rpartition(".")
        owners = [FAMILIES[type(f).__name__][1] for f in leaves(system) if component in ("", f.name)]
        typical = next((values[own] for values in owners if own in values), of_terms.get(own)) or kinds[own[:2]][2]
        params[name] = typical * rng.uniform(0.8, 1.25)
    return model, params, levels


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
