"""A life distribution's formula, parsed and compiled when it is first needed."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._base.codes import Form
from .._base.errors import InputError, prefixed
from .._base.value import lazy

if TYPE_CHECKING:
    from .syntax import Tree
    from .tapes import Tapes

KINDS = ("cumulative_hazard", "survival", "cdf", "pdf", "hazard")
ALL_TIMES = (0.0, math.inf)

Support = tuple[float | str, float | str]

_INTEGRATED = {"pdf": Form.DENSITY, "hazard": Form.HAZARD}


class Formula:
    """`kind` is one of KINDS, and each parameter begins with its name, low and high.

    `where` names subexpressions. A `trusted` formula is known to keep its digits, so the kernels do not watch it.
    """

    def __init__(
        self,
        kind: str,
        text: str,
        parameters: Sequence[tuple[Any, ...]],
        *,
        support: Support = ALL_TIMES,
        where: Mapping[str, str] | None = None,
        trusted: bool = False,
    ) -> None:
        self.kind, self.text, self.parameters = kind, text, [parameter[:3] for parameter in parameters]
        self.support, self.where = support, where or {}
        self.form = Form.TRUSTED if trusted else _INTEGRATED.get(kind, Form.CLOSED)
        self._tapes: dict[tuple[int, ...], Tapes] = {}

    def _parse(self, text: str) -> Tree:
        from .syntax import parse

        return parse(text, ["t", *(name for name, _, _ in self.parameters)], self.where)

    @lazy
    def tree(self) -> Tree:
        return self._parse(self.text)

    @lazy
    def ends(self) -> tuple[Tree | None, ...]:
        """Of the support; None for 0 and for infinity."""
        try:
            return tuple(
                self._parse(end) if isinstance(end, str) else None if end in ALL_TIMES else end for end in self.support
            )
        except InputError as error:
            raise prefixed("in the support, ", error) from None

    @lazy
    def end_parameters(self) -> list[set[int] | None]:
        """For each end that the support has, the numbers of the parameters in it."""
        if self.support == ALL_TIMES:
            return [None, None]
        from .syntax import names_in

        numbers = {name: k for k, (name, _, _) in enumerate(self.parameters)}
        return [None if end is None else {numbers[name] for name in names_in(end)} for end in self.ends]

    def tapes(self, by_row: tuple[int, ...]) -> Tapes:
        """`by_row` numbers the parameters that follow covariates. Alike laws get the very same tapes."""
        from .tapes import Parsed, Tapes

        if self.form in _INTEGRATED.values():  # the kernels then take one group of alike rows at a time
            by_row = ()
        if by_row not in self._tapes:
            try:
                parsed = Parsed(self.kind, self.form, self.tree, self.ends, self.parameters)
                self._tapes.setdefault(by_row, Tapes(parsed, by_row))
            except RecursionError:
                raise InputError("the formula is too intricate to differentiate") from None
        return self._tapes[by_row]
