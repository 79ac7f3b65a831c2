"""Random models with limited populations, mixtures and thresholds, and definitions apart from the package."""

import math
import warnings
from itertools import count, product

import mpmath as mp
import numpy as np

import fastlife as fl
from support import oracle
from support.cases import TERMS
from support.random_problems import _scheme, _stress

USUAL = ("Weibull", "Weibull", "Lognormal", "LogLogistic", "Exponential", "InverseWeibull", "Gamma")


def kind_of(part):
    return type(part).__name__


def chances_in(model, params, structure, names):
    """A limited population's fraction, or the weights of a mixture's parts. `names` are each part's components."""
    known = {**params, **model.fixed}
    short = "fraction" if kind_of(structure) == "Limited" else "weight"
    fixed = [structure.fraction] if short == "fraction" else structure.weights or [None] * (len(names) - 1)
    found = [
        mp.mpf(value or known.get(f"{'+'.join(each)}.{short}") or known[short])
        for value, each in zip(fixed, names, strict=False)
    ]
    return found if short == "fraction" else [*found, 1 - mp.fsum(found)]


def plain_systems(model, params, part=None, numbers=None):
    """Each kind of unit, as its chance and a plain system: a component's number, (needed, parts), or None for none."""
    part, numbers = part or model.system, numbers or count()
    if not hasattr(part, "parts"):
        return [(1, next(numbers))]
    names, options = [], []
    for child in part.parts:
        own = [next(numbers) for _ in oracle.leaves(child)]
        names.append([model.components[k] for k in own])
        options.append(plain_systems(model, params, child, iter(own)))
    if kind_of(part) == "Shifted":
        return options[0]
    if kind_of(part) == "System":
        return [(mp.fprod(c for c, _ in each), (part.needed, [s for _, s in each])) for each in product(*options)]
    chances = chances_in(model, params, part, names)
    found = [(chance * own, system) for chance, each in zip(chances, options, strict=True) for own, system in each]
    return [*found, (1 - chances[0], None)] if kind_of(part) == "Limited" else found


def thresholds_in(model, params, part=None, first=0):
    """Each component's: the sum of all that are around it."""
    part = part or model.system
    if not hasattr(part, "parts"):
        return [0]
    found = []
    for child in part.parts:
        found += thresholds_in(model, params, child, first + len(found))
    if kind_of(part) != "Shifted":
        return found
    prefix = "+".join(model.components[first : first + len(found)])
    own = part.threshold or params.get(f"{prefix}.threshold") or params["threshold"]
    return [each + own for each in found]


def works(system, states):
    if system is None or isinstance(system, int):
        return system is None or bool(states[system])
    needed, parts = system
    return sum(works(part, states) for part in parts) >= needed


class Unit(oracle.Unit):
    """One from a population: the mean over its kinds."""

    def __init__(self, model, params, stress):
        self.model, self.params, self.stress = model, params, stress
        self.families = oracle.leaves(model.system)
        self.changes = sorted({t for s in stress.values() if isinstance(s, fl.Steps) for t in s.times})
        self.kinds = plain_systems(model, params)
        self.thresholds = thresholds_in(model, params)

    def formula(self, j):
        own, threshold = super().formula(j), self.thresholds[j]
        return lambda age, **values: own(age - threshold, **values) if age > threshold else mp.mpf(0)

    def at(self, t):
        up, down, density = 0, 0, dict.fromkeys(self.model.components, 0)
        for chance, system in self.kinds:
            self.states = {s: works(system, s) for s in product((0, 1), repeat=len(self.families))}
            own_up, own_down, own_density = super().at(t)
            up, down = up + chance * own_up, down + chance * own_down
            density = {name: density[name] + chance * own_density[name] for name in density}
        return up, down, density


def random_population(rng, names, families, top=True):
    """It has at least one limited population or mixture."""
    if len(names) == 1:
        part = getattr(fl, str(rng.choice(families)))(names[0])
        return fl.limited(part) if top or rng.random() < 0.2 else part
    cuts = sorted(rng.choice(range(1, len(names)), rng.integers(1, len(names)), replace=False))
    parts = [random_population(rng, list(chunk), families, False) for chunk in np.split(np.array(names, object), cuts)]
    if rng.random() < 0.65:
        return fl.mixture(*parts)
    system = fl.k_of_n(len(parts) if rng.random() < 0.6 else rng.integers(1, len(parts) + 1), *parts)
    return fl.limited(system) if top else system


def random_shifts(rng, names, families, top=True):
    """It has at least one threshold."""
    if len(names) == 1:
        part = getattr(fl, str(rng.choice(families)))(names[0])
    else:
        cut = rng.integers(1, len(names))
        parts = [random_shifts(rng, chunk, families, False) for chunk in (names[:cut], names[cut:])]
        part = (fl.series, fl.series, fl.parallel, fl.mixture)[rng.integers(4)](*parts)
    if repr(part).count("shifted") > 1 or ("shifted" in repr(part) and rng.random() < 0.7):
        return part
    part = fl.shifted(part) if top or rng.random() < 0.6 else part
    return fl.limited(part) if rng.random() < 0.15 else part


def random_model(rng, most=3, families=USUAL, structure=random_population):
    """A model, parameters for it, and the levels of its stresses. Later components live longer."""
    families = [rng.choice(families)] if rng.random() < 0.6 else families
    system = structure(rng, list("abcd"[: min(rng.choice([1, 1, 2, 2, 2, 3, 4]), most)]), families)
    kinds = {f"s{k}": TERMS[rng.integers(len(TERMS))] for k in range(rng.choice([0, 0, 1, 1, 2]))}
    terms = [make(name, str(rng.choice(["time", "time", "hazard"]))) for name, (make, _, _) in kinds.items()]
    short = dict.fromkeys(name.rpartition(".")[2] for name in fl.Model(system, terms).parameters)
    model = fl.Model(system, terms, shared=[name for name in short if name[:2] in kinds and rng.random() < 0.6])
    leaves = oracle.leaves(system)
    params = {}
    for name in model.parameters:
        component, _, own = name.rpartition(".")
        if own in ("fraction", "weight"):
            params[name] = rng.uniform(0.3, 0.8) if own == "fraction" else rng.uniform(0.15, 0.3)
        elif own == "threshold":
            params[name] = rng.uniform(0.01, 0.15)
        elif own[:2] in kinds:
            params[name] = kinds[own[:2]][2] * rng.uniform(0.8, 1.25)
        else:
            number = model.components.index(component)
            value = oracle.FAMILIES[kind_of(leaves[number])][1][own] * rng.uniform(0.8, 1.6)
            stretch = 0.4 * 4.0 ** (number + 1 - len(leaves))
            params[name] = value * stretch if own == "scale" else value + math.log(stretch) * (own == "mu")
    return model, params, {name: levels for name, (_, levels, _) in kinds.items()}


def problem(seed, structure=random_population):
    """As in random_problems: a model, data, and the true parameters."""
    rng = np.random.default_rng(seed)
    model, truth, levels = random_model(rng, most=4, structure=structure)
    kinds = {name: rng.choice(["constant", "constant", "timed", "triggered"]) for name in levels}
    groups = []
    for g in range(3 if levels else 1):
        units = round(math.exp(rng.uniform(math.log(10), math.log(200))))
        scheme = _scheme(rng, units)
        stress = {
            name: _stress(rng, levels[name], g * (k + 1) % 3, scheme, kinds[name]) for k, name in enumerate(kinds)
        }
        groups.append(fl.Group(units, scheme, stress))
    try:
        with warnings.catch_warnings(action="error"):
            data = fl.simulate(model, truth, fl.Plan(groups, rng.choice([0.3, 1, 1])), rng)
    except fl.InputError as error:
        if "did not reach its last failure" not in str(error) and "with its thresholds" not in str(error):
            raise
        data = None
    return (model, data, truth) if data and data.failures else problem(rng.integers(2**62), structure)
