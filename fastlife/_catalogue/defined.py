"""Families that are defined by one formula."""

from __future__ import annotations

import copyreg
import keyword
import math
import threading
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, NamedTuple

from .._base.arguments import label, number
from .._base.codes import Kernel
from .._base.errors import InputError, listed, shown
from .._formula import syntax
from .._formula.formula import ALL_TIMES, KINDS, Formula, Support
from .._values.parameters import Parameter, checked_range
from .._values.parts import FamilySpec
from .dimensions import dimensions_of
from .families import LIFE, Family
from .validity import require_life_distribution

MAX_PARAMETERS = 10
MAX_SUBEXPRESSIONS = 20

_LARGEST_REAL = 1e9  # a coordinate that is no log has run away beyond it


class Definition(NamedTuple):
    name: str
    kind: str
    formula: str
    parameters: tuple[tuple[str, float, float], ...]
    support: Support = ALL_TIMES
    where: tuple[tuple[str, str], ...] = ()

    def options(self) -> dict[str, Any]:
        """The arguments that are not at their defaults."""
        given = {"support": self.support != ALL_TIMES and self.support, "where": dict(self.where)}
        return {name: value for name, value in given.items() if value}

    def __repr__(self) -> str:
        """Checkpoints hold it."""
        fields = dict(zip(("name", "kind", "formula", "parameters"), self, strict=False)) | self.options()
        return f"Definition({listed(f'{name}={value!r}' for name, value in fields.items())})"


class _Defined(type):
    """Lets the class itself be pickled, by its definition."""


class DefinedFamily(Family, metaclass=_Defined):
    _definition: ClassVar[Definition]


_CLASSES: dict[Definition, type[DefinedFamily]] = {}  # one per definition, so that alike models are equal
_LOCK = threading.Lock()


def _class_of(definition: Definition, spec: FamilySpec) -> Any:
    members = {"__doc__": f"{definition.kind} = {definition.formula!a}", "_definition": definition, "_spec": spec}
    return _Defined(definition.name, (DefinedFamily,), members)


def family_of(definition: Definition) -> type[DefinedFamily]:
    """Pickles name this function."""
    with _LOCK:
        if definition not in _CLASSES:
            parameters = tuple(
                Parameter(name, low, high, limit=_LARGEST_REAL) if low == -high else Parameter(name, low, high)
                for name, low, high in definition.parameters
            )
            formula = Formula(definition.kind, definition.formula, parameters, **definition.options())
            spec = FamilySpec(parameters, Kernel.FORMULA, tuple(p.name for p in parameters), LIFE, formula)
            on_trial = _class_of(definition, spec)
            require_life_distribution(on_trial)
            _CLASSES[definition] = _class_of(definition, spec._replace(dimensions=dimensions_of(on_trial)))
        return _CLASSES[definition]


def definition_of(family: object) -> Definition | None:
    """None for a built-in family."""
    return family._definition if isinstance(family, DefinedFamily) else None


def _reduce(family: Any) -> Any:
    return (family_of, (family._definition,)) if hasattr(family, "_definition") else family.__name__


copyreg.pickle(_Defined, _reduce)


def _checked_name(what: str, name: Any, taken: Collection[str]) -> str:
    is_word = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if not is_word or name in ("t", *syntax.RESERVED, *taken):
        raise InputError(f"{what} cannot be called {shown(name)}" + "; write lam" * (name == "lambda"))
    return name


def _checked_parameters(parameters: Any) -> tuple[tuple[str, float, float], ...]:
    if not isinstance(parameters, Mapping) or len(parameters) > MAX_PARAMETERS:
        raise InputError(f"parameters must map at most {MAX_PARAMETERS} names to their ranges, not {shown(parameters)}")
    return tuple(
        (_checked_name("a parameter", name, ("name", "self")), *checked_range(name, ends))
        for name, ends in parameters.items()
    )


def _checked_where(where: Any, parameters: Collection[str]) -> tuple[tuple[str, str], ...]:
    is_table = isinstance(where, Mapping) and all(isinstance(text, str) for text in where.values())
    if not is_table or len(where) > MAX_SUBEXPRESSIONS:
        raise InputError(f"where must map at most {MAX_SUBEXPRESSIONS} names to formulas, not {shown(where)}")
    return tuple((_checked_name("a subexpression", name, parameters), text) for name, text in where.items())


def _checked_support(support: Any) -> Support:
    """A file writes an infinite end as text."""
    if not isinstance(support, list | tuple) or len(support) != 2:
        raise InputError(f"support must be (low, high), each a number or a formula, not {shown(support)}")
    low, high = support
    if not isinstance(low, str):
        low = number("the lower end of the support", low, 0, closed=True)
    if isinstance(high, str | float) and high in (math.inf, "inf"):
        return low, math.inf
    if not isinstance(high, str):
        high = number("the upper end of the support", high, 0 if isinstance(low, str) else low)
    return low, high


def define_family(
    name: str,
    *,
    cumulative_hazard: str | None = None,
    survival: str | None = None,
    cdf: str | None = None,
    pdf: str | None = None,
    hazard: str | None = None,
    parameters: Mapping[str, tuple[float, float]],
    support: tuple[float | str, float | str] = ALL_TIMES,
    where: Mapping[str, str] | None = None,
) -> type[Family]:
    """A new family from one formula in `t`, which then works wherever a built-in one does.

    Type the formula as it is printed: both tails keep their digits, and a removable singularity gives its limit. It
    may use numbers, pi, e, the parameters, + - * / and ** (or ^), and these functions: exp, expm1, log, log1p, sqrt,
    sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, erf, erfc, Phi (the normal CDF), gamma, gammaln, beta(a, b), and
    the regularized gammainc(a, x), gammaincc(a, x) and betainc(a, b, x).

    Parameters
    ----------
    name : str
        That of the class.
    cumulative_hazard, survival, cdf, pdf, hazard : str
        Exactly one. The last two are integrated numerically, to about 1e-10.
    parameters : mapping
        The open range of each, as (low, high). There may be 10.
    support : (low, high), optional
        Where lives lie; by default at all positive times. An end may be a formula in the parameters. An upper end
        that comes out negative is no end.
    where : mapping, optional
        Formulas by name, such as a baseline `G`, for use in the formula, the support and each other.

    Returns
    -------
    type
        A family, to be called as `Weibull` is.

    Raises
    ------
    InputError
        If, at one of several points within the ranges, the formula is that of no life distribution.

    See Also
    --------
    check_family : Whether its parameters can be told apart, and which shapes its hazard takes.

    Examples
    --------
    >>> import fastlife as fl
    >>> from math import inf
    >>> ranges = {"a": (0, inf), "lam": (0, inf)}
    >>> AlphaPower = fl.define_family("AlphaPower", cdf="(a**G - 1)/(a - 1)", where={"G": "1 - exp(-lam*t)"},
    ...                               parameters=ranges)
    >>> print(f"{AlphaPower(a=2, lam=1).sf(200):.6e}")
    1.918488e-87
    """
    texts = (cumulative_hazard, survival, cdf, pdf, hazard)
    given = [(kind, text) for kind, text in zip(KINDS, texts, strict=True) if text is not None]
    if len(given) != 1 or not isinstance(given[0][1], str):
        raise InputError(f"give exactly one of {listed(KINDS)}, as text")
    ranges = _checked_parameters(parameters)
    if not label("the family's name", name).isprintable():
        raise InputError(f"the family's name must be printable, not {shown(name)}")
    named = _checked_where({} if where is None else where, parameters)
    return family_of(Definition(name, *given[0], ranges, _checked_support(support), named))
