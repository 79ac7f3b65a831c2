"""A test at constant stress levels, and the models that give each level a free factor in place of a relation."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from .._base.codes import Output
from .._base.errors import InputError, listed
from .._base.table import figure
from .._base.types import Floats
from .._compile.curves import Curves
from .._compile.graph import graph_of
from .._compile.rows import histories_of, stepped_stresses
from .._compile.segments import covariates_of_levels
from .._values.acceleration import MAX_LEVELS, Levels
from .._values.data import LifeData, stress_column, with_columns
from .._values.model import Model, free_parameters, per_model, use_conditions
from .._values.targets import sets_life, short_names
from .._values.terms import Term

LEVEL = "number of the level"  # the stress that numbers the combinations of the data's own
_UNTESTED = -1  # as the level without a factor, it leaves every tested one its own
_LOG_CUMULATIVES = np.linspace(-4, 2, 25)  # the ages at which hazards are compared, by log H
_IN_SPAN = 1e-7  # relative; what is left of a gradient that others add up to is rounding, far below it


def _names_from(terms: Sequence[Term], model: Model) -> set[str]:
    """Of these terms' parameters in that model, without the prefix."""
    return short_names(model.system, terms) - short_names(model.system, ())


def _without_terms(model: Model) -> Model:
    of_terms = _names_from(model.acceleration, model)
    endings = tuple(f".{name}" for name in of_terms)
    fixed = {name: value for name, value in model.fixed.items() if not (name in of_terms or name.endswith(endings))}
    return Model(model.system, shared=[name for name in model.shared if name not in of_terms], fixed=fixed)


def _with_factors(model: Model, reference: int, levels: Collection[int], held: Collection[str] = ()) -> Model:
    """With a free factor at each level but the reference, on all that the terms are on. Those `held` have no effect."""
    bare = _without_terms(model)
    if set(levels) == {reference}:
        return bare
    targets = dict.fromkeys(term.on for term in model.acceleration)
    if sum(map(sets_life, targets)) > 1:
        raise InputError(f"this test needs all terms on time, or all on the hazard, not on {listed(targets)}")
    terms, shared = [], list(bare.shared)
    for target in targets:
        terms.append(Levels(LEVEL, reference, list(levels), on=target, name=f"{LEVEL} on {target}"))
        if _names_from([term for term in model.acceleration if term.on == target], model) <= set(model.shared):
            shared += sorted(_names_from(terms[-1:], model))
    free = Model(model.system, terms, shared=shared, fixed=bare.fixed)
    neutral = {p.name: float(p.natural(0.0)) for p in free_parameters(free) if p.name in held}
    return Model(model.system, terms, shared=shared, fixed={**bare.fixed, **neutral}) if neutral else free


def _hazard_gradients(model: Model) -> Floats:
    """[component and age, coordinate] of the log hazard at level 0, at a point with no special properties."""
    x = 0.3 + 0.2 * np.sin(np.arange(1, len(model.parameters) + 1))[None]
    blocks = []
    for name in model.components:
        curves = Curves(model, {LEVEL: 0}, component=name or None)
        times = np.exp(curves.log_times(x, _LOG_CUMULATIVES)[0])
        times = times[(times > 0) & (times < np.inf)]
        block = np.zeros((len(times), len(model.parameters)))
        block[:, curves.columns] = curves.jets(x, times)[0, Output.HAZARD, 1:].T
        blocks.append(block)
    gradients = np.vstack(blocks)
    return gradients[np.isfinite(gradients).all(1)]


@per_model
def _absorbed(model: Model) -> dict[str, bool]:
    """For each factor of a lone level, by its name without the level: whether the other parameters can do its work.

    A free scale takes up a factor on time, and a Weibull's also one on the hazard; a lognormal or a fixed scale cannot.
    """
    one_level = _with_factors(model, _UNTESTED, [0])
    gradients = _hazard_gradients(one_level)
    gradients /= np.maximum(np.linalg.norm(gradients, axis=0), np.finfo(float).tiny)
    of_families = _without_terms(model).parameters
    kept = [k for k, name in enumerate(one_level.parameters) if name in of_families]
    factors = np.delete(gradients, kept, axis=1)
    if len(one_level.acceleration) > 1 and np.linalg.matrix_rank(factors, _IN_SPAN) < factors.shape[1]:
        targets = listed(term.on for term in one_level.acceleration)
        raise InputError(f"this test cannot tell apart free factors on {targets}, which do the same in this family")
    absorbed = {}
    for k, name in enumerate(one_level.parameters):
        if name not in of_families:
            others = gradients[:, kept]
            left = gradients[:, k] - others @ np.linalg.lstsq(others, gradients[:, k], rcond=None)[0]
            absorbed[name.removesuffix("0")] = bool(np.linalg.norm(left) < _IN_SPAN)
            kept.append(k)
    return absorbed


class ByLevel:
    """A model's data, with the stress `LEVEL` beside the model's own. Levels are numbered in sorted order."""

    def __init__(self, model: Model, data: LifeData) -> None:
        if not model.acceleration or stepped_stresses(model, data):
            raise InputError("this test needs a model with acceleration, on data at constant stress levels")
        data = data if data.count.all() else data[data.count > 0]
        found, found_in = histories_of(data, model.stresses)
        if len(found) > MAX_LEVELS:
            raise InputError(f"the data have {len(found)} stress levels; this test takes at most {MAX_LEVELS}")
        order = sorted(range(len(found)), key=lambda k: tuple(found[k].values()))
        self.model = model
        self.level = np.argsort(order)[found_in]  # of each row
        self.settings = [found[k] | {LEVEL: float(number)} for number, k in enumerate(order)]
        self.names = [" and ".join(f"{name} = {figure(value)}" for name, value in found[k].items()) for k in order]
        stress = {name: stress_column(data, name) for name in model.stresses}
        self.data = with_columns(data, stress=stress | {LEVEL: self.level})
        self.failures = np.bincount(self.level, data.count * data.event)
        self.all = tuple(range(len(found)))
        self.bare = _without_terms(model)

    def at(self, levels: Sequence[int]) -> LifeData:
        return self.data if len(levels) == len(self.all) else self.data[np.isin(self.level, levels)]

    def covariates(self, model: Model, levels: Sequence[int]) -> Floats:
        """[covariate, level], and 0 at the other levels, which the model may not know."""
        columns = {name: np.array([self.settings[k][name] for k in levels]) for name in model.stresses}
        known = covariates_of_levels(model, columns, len(levels))
        table = np.zeros((len(known), len(self.all)))
        table[:, list(levels)] = known
        return table

    def with_free_factors(self, levels: Sequence[int]) -> Model:
        """The least model that has every factor at each of these levels, and so contains any relation among them."""
        absorbed = _absorbed(self.model)
        busiest = max(levels, key=lambda k: self.failures[k])  # the others' factors are best determined against it
        if all(absorbed.values()):
            return _with_factors(self.model, busiest, levels)
        covariates = self.covariates(self.model, levels)
        use = {name: np.array([level]) for name, level in use_conditions(self.model).items()}
        at_use = covariates_of_levels(self.model, use, 1)[:, 0] if graph_of(self.model).relations else 0.0
        for k in levels:
            if (covariates[:, k] == at_use).all():  # use conditions, where every relation has the factor 1
                return _with_factors(self.model, k, levels)
        held = [f"{name}{busiest}" for name, is_absorbed in absorbed.items() if is_absorbed]
        return _with_factors(self.model, _UNTESTED, levels, held)
