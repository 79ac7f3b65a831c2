"""A life distribution's formula, parsed and compiled when it is first needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError
from .._base.value import lazy

if TYPE_CHECKING:
    from .syntax import Tree
    from .tape import Tape


class Formula:
    """`kind` is "cumulative_hazard", "survival" or "cdf". Each parameter begins with its name, low and high."""

    def __init__(self, kind: str, text: str, parameters: Sequence[tuple[Any, ...]]) -> None:
        self.kind, self.text, self.parameters = kind, text, [parameter[:3] for parameter in parameters]
        self._tapes: dict[tuple[int, ...], Tape] = {}

    @lazy
    def tree(self) -> Tree:
        from .syntax import parse

        return parse(self.text, ["t", *(name for name, _, _ in self.parameters)])

    def tape(self, by_row: tuple[int, ...]) -> Tape:
        """`by_row` numbers the parameters that follow covariates. Alike laws get the very same tape."""
        from .tape import Tape

        if by_row not in self._tapes:
            try:
                self._tapes.setdefault(by_row, Tape(self.kind, self.tree, self.parameters, by_row))
            except RecursionError:
                raise InputError("the formula is too intricate to differentiate") from None
        return self._tapes[by_row]
