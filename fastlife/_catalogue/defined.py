"""Families that are defined by one formula."""

from __future__ import annotations

import copyreg
import keyword
import threading
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base.arguments import label
from .._base.codes import Limit
from .._base.errors import InputError, listed, shown
from .._base.types import Floats
from .._compile.curves import Curves, log_cumulative
from .._formula import syntax
from .._formula.formula import Formula
from .._values.model import Model
from .._values.parameters import Parameter, checked_range, to_natural
from .._values.parts import spec_of
from .families import LIFE, Family, formula_spec

MAX_PARAMETERS = int(Limit.FAMILY_PARAMETERS)
KINDS = ("cumulative_hazard", "survival", "cdf")


class Definition(NamedTuple):
    name: str
    kind: str
    formula: str
    parameters: tuple[tuple[str, float, float], ...]


class _Defined(type):
    """Lets the class itself be pickled, by its definition."""


class DefinedFamily(Family, metaclass=_Defined):
    _definition: ClassVar[Definition]


_CLASSES: dict[Definition, type[DefinedFamily]] = {}  # one per definition, so that alike models are equal
_LOCK = threading.Lock()


def family_of(definition: Definition) -> type[DefinedFamily]:
    with _LOCK:
        if definition not in _CLASSES:
            parameters = tuple(
                Parameter(*each, limit=1e9 if each[1] == -each[2] else 690) for each in definition.parameters
            )
            members = {
                "__doc__": f"{definition.kind} = {definition.formula!a}",
                "_definition": definition,
                "_spec": formula_spec(definition.kind, definition.formula, parameters, LIFE),  # as _check verifies
            }
            family: Any = _Defined(definition.name, (DefinedFamily,), members)
            _check(family)
            _CLASSES[definition] = family
        return _CLASSES[definition]


def definition_of(family: object) -> Definition | None:
    """None for a built-in family."""
    return family._definition if isinstance(family, DefinedFamily) else None


def _reduce(family: Any) -> Any:
    return (family_of, (family._definition,)) if hasattr(family, "_definition") else family.__name__


copyreg.pickle(_Defined, _reduce)


@np.errstate(all="ignore")
def _fault(formula: Formula, values: Mapping[str, float], times: Floats, logs: Floats) -> str | None:
    """`logs` is the compiled log H at the times. The formula as written may overflow at the extremes."""
    plain = np.broadcast_to(syntax.evaluate(formula.tree, {**values, "t": times}), times.shape)
    failed = {"cumulative_hazard": -np.expm1(-plain), "survival": 1 - plain, "cdf": plain}[formula.kind]
    compiled, rises = -np.expm1(-np.exp(logs)), np.diff(logs)
    moderate = np.abs(np.log(times)) < 25
    for wrong, problem in (
        (np.isnan(failed) & np.isnan(compiled) & moderate | np.isnan(failed) & (times == 1), "it is not defined"),
        ((failed < -1e-6) & moderate, "it exceeds 1" if formula.kind == "survival" else "it is negative"),
        ((failed > 1 + 1e-6) & moderate, "it is negative" if formula.kind == "survival" else "it exceeds 1"),
        (
            np.append(np.diff(failed) < -1e-6, False) & moderate,
            "it rises" if formula.kind == "survival" else "it falls",
        ),
        (~(np.abs(failed - compiled) < 1e-3) & (np.abs(np.log(times)) < 2), "it cannot be computed accurately"),
    ):
        if wrong.any():
            return f"{problem} at t = {times[wrong][np.argmin(np.abs(np.log(times[wrong])))]:.3g}"
    first, last = np.flatnonzero(~np.isnan(logs))[[0, -1]]
    if compiled[first] > 1e-6 and not rises[first] > 1e-6:
        return f"a share of {compiled[first]:.3g} has failed already at t = 0"
    if compiled[last] < 1 - 1e-6 and not rises[last - 1] > 1e-6:
        return f"a share of {1 - compiled[last]:.3g} never fails"
    return None


def _check(family: type[Family]) -> None:
    parameters, formula = spec_of(family).parameters, spec_of(family).formula
    assert formula is not None
    n = len(parameters)
    if unused := {"t", *(p.name for p in parameters)} - syntax.names_in(formula.tree):
        raise InputError(f"the formula of {family.__name__} does not use {listed(sorted(map(str, unused)))}")
    points = np.vstack([np.full(n, 0.1), 1.5 * np.sin(np.outer(np.arange(1, 17), 1 + np.sqrt(np.arange(2, n + 2))))])
    times = np.exp(np.r_[-690, -345, -100, -40, np.arange(-24, 24.1, 0.25), 40, 100, 345, 690])
    logs = log_cumulative(Curves(Model(family())).logs(points, times))
    for natural, row in zip(to_natural(parameters, points), logs, strict=True):
        values = {p.name: value for p, value in zip(parameters, natural, strict=True)}
        if fault := _fault(formula, values, times, row):
            where = f" with {listed(f'{name} = {value:.3g}' for name, value in values.items())}" * bool(values)
            raise InputError(
                f"{family.__name__}'s {formula.kind} is that of no life distribution:{where and where + ','} {fault}"
            )


def _range(name: Any, ends: Any) -> tuple[str, float, float]:
    if (
        not (isinstance(name, str) and name.isidentifier())
        or keyword.iskeyword(name)
        or name in ("t", "name", "self", *syntax.FUNCTIONS)
    ):
        raise InputError(f"a parameter cannot be called {shown(name)}" + "; write lam" * (name == "lambda"))
    return name, *checked_range(name, ends)


def define_family(
    name: str,
    *,
    cumulative_hazard: str | None = None,
    survival: str | None = None,
    cdf: str | None = None,
    parameters: Mapping[str, tuple[float, float]],
) -> type[Family]:
    """A new family from one formula in `t`, which then works wherever a built-in one does.

    The formula may use numbers, pi, the parameters, + - * / and ** (or ^), and exp, expm1, log, log1p, sqrt and Phi,
    the normal CDF. `parameters` gives each one's open range. The formula is tried at several points within them.
    """
    given = [
        (kind, text) for kind, text in zip(KINDS, (cumulative_hazard, survival, cdf), strict=True) if text is not None
    ]
    if len(given) != 1 or not isinstance(given[0][1], str):
        raise InputError(f"give exactly one of {listed(KINDS)}, as text")
    if not isinstance(parameters, Mapping) or len(parameters) > MAX_PARAMETERS:
        raise InputError(f"parameters must map at most {MAX_PARAMETERS} names to their ranges, not {shown(parameters)}")
    if not label("the family's name", name).isprintable():
        raise InputError(f"the family's name must be printable, not {shown(name)}")
    return family_of(Definition(name, *given[0], tuple(_range(*item) for item in parameters.items())))
