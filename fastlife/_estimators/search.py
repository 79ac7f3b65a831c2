"""Runs the search for the maximum, by the kernels' Newton method or by one of SciPy's."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import choice
from .._base.types import Floats
from .._compile.graph import graph_of
from .._compile.maximum import Maximum
from .._compile.rows import stepped_stresses
from .._kernels import engine
from .._values.data import LifeData, causes_of, given_columns, has_intervals
from .._values.model import Model

if TYPE_CHECKING:
    from .._compile.bench import Bench

# The order of derivatives that each takes.
SCIPY_METHODS = {
    **dict.fromkeys(["nelder-mead", "powell", "cobyla", "cobyqa"], 0),
    **dict.fromkeys(["cg", "bfgs", "l-bfgs-b", "tnc", "slsqp"], 1),
    **dict.fromkeys(["newton-cg", "dogleg", "trust-ncg", "trust-krylov", "trust-exact", "trust-constr"], 2),
}


def count_starts(model: Model, rows: int, irregular: bool, masked: bool) -> int:
    """One start where the likelihood is concave in some coordinates; else several, and fewer on very many rows."""
    graph = graph_of(model)
    separable = len(model.components) == 1 or not (masked or model.shared)
    if graph.traits.concave and separable and not irregular:
        return 1
    return 3 if rows > 20_000 else min(8 + 4 * len(graph.laws), 24)


def _is_masked(data: LifeData) -> bool:
    index = causes_of(data).per_row
    return index is None or not index[data.event].all() or any(len(each) > 1 for each in causes_of(data).sets if each)


def starts_for(model: Model, data: LifeData) -> int:
    irregular = "entry" in given_columns(data) or bool(stepped_stresses(model, data))
    masked = len(model.components) > 1 and (has_intervals(data) or _is_masked(data))
    return count_starts(model, len(data), irregular, masked)


def starts_for_plan(bench: Bench) -> int:
    masked = bool(bench.hidden_chance or bench.innocent_chance or len(bench.sets) or bench.inspected)
    return count_starts(bench.model, bench.lifetimes, bool(bench.stepped), masked)


def _scipy_climb(surface: engine.Surface, start: Floats, unit: Floats, method: str) -> tuple[Floats, int]:
    from scipy.optimize import minimize

    order = SCIPY_METHODS[method]
    latest: dict[bytes, Any] = {}

    def negated(y: Floats) -> Any:
        if (key := y.tobytes()) not in latest:
            value, gradient, hessian = surface.evaluate(start + unit * y, order)
            jet = (-value, -unit * gradient, -np.outer(unit, unit) * hessian)
            finite = all(np.isfinite(part).all() for part in jet[: order + 1])
            latest.clear()
            latest[key] = jet if finite else (1e300, np.zeros_like(y), np.eye(len(y)))
        return latest[key]

    derivatives: dict[str, Any] = dict(
        list({"jac": lambda y: negated(y)[1], "hess": lambda y: negated(y)[2]}.items())[:order]
    )
    # SciPy's own complaints are moot: the kernels verify, and if need be finish, what it returns.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        result = minimize(lambda y: negated(y)[0], np.zeros_like(start), method=method, tol=1e-9, **derivatives)  # type: ignore[call-overload]
    return surface.shift(start + unit * result.x, 1), int(result.get("nit", result.nfev))


def maximize(surface: engine.Surface, start: Floats | None, starts: int, method: str) -> Maximum:
    if method == "newton":
        return Maximum(*surface.fit(start, starts, max(starts, 4)))
    method = choice("method", str(method).lower(), ["newton", *SCIPY_METHODS])
    unit = surface.centre(True)
    if method == "newton" or not len(unit):
        return maximize(surface, start, starts, "newton")
    origins = [surface.start(attempt) for attempt in range(starts)] + (
        [] if start is None else [surface.shift(start, -1)]
    )
    climbs = [_scipy_climb(surface, origin, unit, method) for origin in origins]
    ends = [Maximum(*surface.fit(end, 0, 0))._replace(iterations=iterations) for end, iterations in climbs]
    # As in the kernels: a spike or a failure counts only when nothing else was found, and ties go to a maximum.
    return max(ends, key=lambda end: (np.isfinite(end.loglik), end.loglik > 0, end.loglik + 1e-6 * end.converged))
