"""Comparing plans, and checking one by simulation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import InputError, shown
from .._base.table import Table, table_from_records
from .._compile.rows import surface_for
from .._estimators.fit import Fit
from .._intervals.resampling import deviations
from .._studies.grid import as_grid
from .._studies.study import study
from .._values.data import last_seen
from .._values.model import Model, free_parameters
from .._values.parameters import to_natural
from .._values.plans import Group, Plan, as_plan
from .criteria import CLASSICAL, Criterion
from .expectation import Information, information
from .planner import Planner


def _observed(fit: Fit) -> tuple[Any, Any, dict[str, Any]]:
    if fit.status != "converged":
        raise InputError(f"observed information needs a converged fit. {fit.warnings[0]}")
    matrix = -surface_for(fit.model, fit.data).evaluate(fit._maximum.point, 2)[2]
    facts = {"units": fit.data.units, "failures": fit.data.failures, "duration": last_seen(fit.data).max()}
    return fit._maximum.point[None], matrix[None], facts


def compare_plans(
    model: Model,
    truth: Any,
    plans: Sequence[Any] | Mapping[Any, Any] | Any,
    criterion: Any = "det-inverse",
    *,
    replications: int = 20_000,
    rng: Any = 0,
) -> Table:
    """One row per plan, with the three classical criteria and each plan's efficiency under `criterion`.

    truth: the planning values; or a list of them, or a posterior, to average over.
    plans: a list, a mapping from labels, or a `grid`. A fit in place of a plan is judged on its observed information.
    criterion: "trace" of the information, to be large. Or, to be small: "trace-inverse"; "det-inverse"; a life such as
        "B10", for the variance of its log at use conditions; a parameter, for its variance (of its log, if it is
        positive); or a function of the information matrix.
    """
    grid = as_grid("plan", plans, lambda item: isinstance(item, Plan | Group | Fit))
    if grid is None or not len(grid):
        raise InputError(f"plans must be a list, a mapping or a grid of plans or fits, not {shown(plans)}")
    planner, records = None, []
    for labels, plan in grid.cells:
        if isinstance(plan, Fit):
            own, (points, matrices, facts) = plan.model, _observed(plan)
        else:
            planner = planner or Planner(model, truth, plan, replications, rng)
            found = Information(planner, as_plan(plan))
            own, points, matrices = found.model, found._points, found._matrices
            facts = {"units": found.plan.units, "failures": sum(found.failures), "duration": found.duration}
        judges = [Criterion(each, own, points) for each in (*CLASSICAL, criterion)]
        records.append(labels | facts | {judge.name: float(judge.value(matrices)) for judge in judges})
    judge = judges[-1]
    best = min((record[judge.name] for record in records), key=judge.loss)
    return table_from_records(
        [record | {"efficiency": judge.efficiency(record[judge.name], best)} for record in records]
    )


def check_plan(
    model: Model,
    truth: Any,
    plan: Plan,
    replications: int = 5000,
    *,
    quantiles: Sequence[float] = (0.1,),
    rng: Any = None,
    workers: int | None = None,
) -> Table:
    """Holds the large-sample standard errors against simulated tests, with Wald coverage and the share that converged.

    Errors are on the scale of the Wald interval: for a positive quantity, that of its log.
    """
    expected = information(model, truth, plan)
    if len(expected._points) > 1:
        raise InputError("check_plan simulates from one set of planning values; call it once for each")
    truth = dict(
        zip(expected.model.parameters, to_natural(free_parameters(expected.model), expected._points[0]), strict=True)
    )
    result = study(model, truth, plan, replications, quantiles=quantiles, rng=rng, workers=workers)
    converged, coverage = result.status == "converged", result.table("intervals")
    links = dict(zip(result.model.parameters, free_parameters(result.model), strict=True))
    rows = []
    for row in coverage:
        name = row["quantity"]
        working = links[name].coordinate(result.estimates[name]) if name in links else np.log(result.estimates[name])
        spread = deviations(working[converged, None])[0]
        rows.append(
            (name, expected.criterion(name) ** 0.5, spread, row["coverage"], row["coverage_se"], converged.mean())
        )
    return Table(("quantity", "predicted_se", "simulated_se", "coverage", "coverage_se", "converged"), rows)
