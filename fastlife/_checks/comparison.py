"""Ranking models, and likelihood-ratio tests."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from .._base.arguments import choice, instance, sequence
from .._base.errors import FitWarning, InputError, listed
from .._base.table import Table, figure
from .._base.types import Integers
from .._base.value import Frozen, Named
from .._catalogue.families import Family
from .._compile.rows import histories_of, stepped_stresses
from .._estimators.fit import Fit, quiet_fit
from .._values.acceleration import MAX_LEVELS, Levels
from .._values.data import LifeData, causes_of, with_columns
from .._values.model import Model, ModelLike, as_model
from .._values.terms import term_parameters

CRITERIA = ("aic", "aicc", "bic")
_SAME_LOGLIK = 1e-6  # two searches for one maximum agree within it
_LEVEL = "level"  # the stress that numbers the combinations of the data's own


class Comparison(Frozen):
    """`fits` maps each label to its fit, best first. Those that did not converge come last, and have no rank."""

    fits: Mapping[str, Fit]
    errors: Mapping[str, str]
    criterion: str

    def __init__(self, fits: dict[str, Fit], errors: dict[str, str], criterion: str) -> None:
        def score(name: str) -> float:
            return getattr(fits[name], criterion) if fits[name].status == "converged" else math.inf

        ranked = [(name, fits[name]) for name in sorted(fits, key=score)]
        self._set(fits=Named(ranked), errors=Named(errors), criterion=criterion)

    @property
    def best(self) -> Fit:
        for fit in self.fits.values():
            if fit.status == "converged":
                return fit
        raise InputError("none of the models converged on these data")

    def table(self) -> Table:
        """`delta` is the criterion's excess over the best model's."""
        columns = ("rank", "model", "status", "parameters", "loglik", *CRITERIA, "delta")
        rows: list[tuple[float | str | None, ...]] = []
        for rank, (name, fit) in enumerate(self.fits.items(), 1):
            ranked = fit.status == "converged"
            delta = getattr(fit, self.criterion) - getattr(self.best, self.criterion) if ranked else None
            scores = fit.loglik, fit.aic, fit.aicc, fit.bic, delta
            rows.append((rank if ranked else None, name, fit.status, len(fit.params), *scores))
        for name in self.errors:
            known = (None, name, "error")
            rows.append(known + (None,) * (len(columns) - len(known)))
        return Table(columns, rows)

    def __repr__(self) -> str:
        notes = {name: " ".join(fit.warnings) for name, fit in self.fits.items() if fit.warnings} | dict(self.errors)
        return "\n".join([self.table().to_text(6), *(f"{name}: {note}" for name, note in notes.items())])


def _label(model: Model) -> str:
    system = model.system
    return type(system).__name__ if isinstance(system, Family) and not system.fixed else repr(system)


def _labelled(models: Sequence[ModelLike] | Mapping[str, ModelLike]) -> dict[str, Model]:
    """A list's models go by their short labels, unless two would share one."""
    if isinstance(models, Mapping):
        return {str(name): as_model(model) for name, model in models.items()}
    distinct = list(dict.fromkeys(map(as_model, sequence("models", models))))
    by_label = {_label(model): model for model in distinct}
    return by_label if len(by_label) == len(distinct) else {repr(model): model for model in distinct}


def compare(
    models: Sequence[ModelLike] | Mapping[str, ModelLike], data: LifeData, criterion: str = "aic"
) -> Comparison:
    """Fits each model, and ranks them by "aic", "aicc" or "bic". One that fails does not stop the rest."""
    instance("data", data, LifeData)
    criterion = choice("criterion", criterion, CRITERIA)
    named = _labelled(models)
    ignores_causes = [model.components == ("",) for model in named.values()]  # a lone family without a name
    if causes_of(data).recorded and any(ignores_causes) and not all(ignores_causes):
        message = (
            "The systems' likelihoods count the recorded causes and the lone families' do not, so their criteria "
            "cannot be compared. Compare them on data without causes."
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    fits = {}
    errors = {}
    for name, model in named.items():
        try:
            fits[name] = quiet_fit(model, data)
        except InputError as error:
            errors[name] = str(error)
    return Comparison(fits, errors, criterion)


class RatioTest(Frozen):
    """Twice the gain in log-likelihood, with its chi-square p-value. A small `p_value` speaks against `hypothesis`."""

    hypothesis: str
    statistic: float
    df: int
    p_value: float
    note: str

    def __init__(self, hypothesis: str, restricted: float, general: float, df: int, note: str = "") -> None:
        from scipy.special import chdtrc  # slow to import

        if not math.isfinite(general - restricted):
            raise InputError(f"{hypothesis} cannot be tested: one of the fits has no finite maximum")
        if df < 1:
            raise InputError(f"{hypothesis} cannot be tested: these data leave it no degree of freedom")
        if general < restricted - _SAME_LOGLIK:
            raise InputError(
                f"the larger model fits worse ({general:g} against {restricted:g}), so they are not nested"
            )
        statistic = max(2 * (general - restricted), 0.0)
        self._set(hypothesis=hypothesis, statistic=statistic, df=df, p_value=float(chdtrc(df, statistic)), note=note)

    def __repr__(self) -> str:
        numbers = f"chi-square {figure(self.statistic, 4)} on {self.df} df, p = {figure(self.p_value, 3)}"
        return f"Test of {self.hypothesis}: {numbers}. {self.note}".strip()


def likelihood_ratio(restricted: Fit, general: Fit) -> RatioTest:
    """Tests a model against a larger one that contains it. The p-value is too large if it lies on the other's edge."""
    instance("restricted", restricted, Fit)
    instance("general", general, Fit)
    if restricted.data != general.data:
        raise InputError("the two fits are of different data")
    df = len(general.params) - len(restricted.params)
    note = " ".join(restricted.warnings + general.warnings)
    return RatioTest("the restricted model", restricted.loglik, general.loglik, df, note)


def _by_level(fit: Fit) -> tuple[LifeData, Integers, list[str]]:
    """The data with `_LEVEL` as their only stress, each row's level, and each level's description."""
    instance("fit", fit, Fit)
    if not fit.model.acceleration or stepped_stresses(fit.model, fit.data):
        raise InputError("this test needs a model with acceleration, on data at constant stress levels")
    settings, level = histories_of(fit.data, fit.model.stresses)
    if len(settings) > MAX_LEVELS:
        raise InputError(f"the data have {len(settings)} stress levels; this test takes at most {MAX_LEVELS}")
    names = [" and ".join(f"{name} = {figure(value)}" for name, value in each.items()) for each in settings]
    return with_columns(fit.data, stress={_LEVEL: level}), level, names


def _reduced(model: Model, with_levels: Sequence[float] = ()) -> Model:
    """The model without its terms, or with a free factor per level in their place. The first level has none."""
    of_terms = {p.name for term in model.acceleration for p in term_parameters(term)}
    shared = [name for name in model.shared if name not in of_terms]
    fixed = {name: value for name, value in model.fixed.items() if name.rpartition(".")[2] not in of_terms}
    if not len(with_levels):
        return Model(model.system, shared=shared, fixed=fixed)
    targets = {term.on for term in model.acceleration}
    if len(targets) > 1:
        raise InputError("this test needs all terms on time, or all on the hazard")
    term = Levels(_LEVEL, with_levels[0], with_levels, on=targets.pop())
    if of_terms <= set(model.shared):
        shared += [p.name for p in term_parameters(term)]
    return Model(model.system, term, shared=shared, fixed=fixed)


def relation_test(fit: Fit) -> RatioTest:
    """Tests the life-stress relation against a free factor at each level."""
    data, level, names = _by_level(fit)
    failures = np.bincount(level, data.count * data.event)
    levels = np.argsort(-failures, kind="stable").tolist()  # the one with most failures is the others' reference
    general = quiet_fit(_reduced(fit.model, levels), data)
    idle = [name for name, count in zip(names, failures, strict=True) if not count]
    note = f"With no failures at {listed(idle)}, the p-value errs on the large side." if idle else ""
    df = len(general.params) - len(fit.params)
    return RatioTest("the life-stress relation", fit.loglik, general.loglik, df, note)


def shape_test(fit: Fit) -> RatioTest:
    """Tests a common shape, with a free factor at each level, against a separate fit at each level."""
    data, level, names = _by_level(fit)
    parts = {k: data[level == k] for k in range(len(names))}
    fits = {k: quiet_fit(_reduced(fit.model), part) for k, part in parts.items() if part.failures}
    usable = [k for k, each in fits.items() if each.status == "converged"]
    if len(usable) < 2:
        raise InputError("a common shape cannot be tested: fewer than two levels can be fitted on their own")
    common = quiet_fit(_reduced(fit.model, usable), data[np.isin(level, usable)])
    df = sum(len(fits[k].params) for k in usable) - len(common.params)
    others = [name for k, name in enumerate(names) if k not in usable]
    note = f"It leaves out {listed(others)}, which cannot be fitted alone." if others else ""
    return RatioTest("a common shape", common.loglik, sum(fits[k].loglik for k in usable), df, note)
