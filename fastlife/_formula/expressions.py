"""Expressions as a graph without repeats: its arithmetic, which is exact, and the range of each node."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.errors import InputError

MAX_NODES = 100_000
INF = math.inf

_LARGEST_WHOLE = 2**53  # that a double holds, with all below it
_MOST_TERMS = 12  # of a sum that is searched for terms that cancel
_EXACT_VALUES = {("exp", 0): 1, ("expm1", 0): 0, ("log", 1): 0, ("log1p", 0): 0, ("atan", 0): 0}


def is_short(number: Fraction) -> bool:
    """Whether two doubles hold it."""
    return max(abs(number.numerator), number.denominator) <= _LARGEST_WHOLE


class Expressions:
    """A node is a number. `nodes` holds its operation and operands, which come before it."""

    def __init__(self) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self.ranges: list[tuple[float, float]] = []
        self._known: dict[tuple[Any, ...], int] = {}
        self._terms: dict[int, dict[int, int]] = {}
        self.zero, self.one = self.constant(0), self.constant(1)

    def node(self, *key: Any, low: float = -INF, high: float = INF) -> int:
        if key not in self._known:
            if len(self.nodes) > MAX_NODES:
                raise InputError(
                    f"the formula's derivatives need more than {MAX_NODES:,} operations, which is the limit"
                )
            self._known[key] = len(self.nodes)
            self.nodes.append(key)
            self.ranges.append((-INF if math.isnan(low) else low, INF if math.isnan(high) else high))
        return self._known[key]

    def variable(self, number: int) -> int:
        return self.node("variable", number)

    def constant(self, value: float | Fraction) -> int:
        """A float stands for the decimal that prints as it does, so that 0.3 + 0.7 is 1; or for pi or e."""
        if isinstance(value, float):
            if value == math.pi:
                return self.node("pi", low=value, high=value)
            if value == math.e:
                return self.exp(self.one)
            decimal = Fraction(repr(value))
            value = decimal if is_short(decimal) else Fraction(value)
        return self.node("constant", Fraction(value), low=float(value), high=float(value))

    def value_of(self, a: int) -> Fraction | None:
        return self.nodes[a][1] if self.nodes[a][0] == "constant" else None

    def inside(self, operation: str, a: int) -> int | None:
        """The operand, if the node is of that operation."""
        return self.nodes[a][1] if self.nodes[a][0] == operation else None

    def sign(self, a: int) -> int:
        """0 where it is not known."""
        return 1 if self.ranges[a][0] >= 0 else -1 if self.ranges[a][1] <= 0 else 0

    def increasing(self, operation: str, a: int) -> int:
        if (exact := _EXACT_VALUES.get((operation, self.value_of(a)))) is not None:  # type: ignore[arg-type]
            return self.constant(exact)
        with np.errstate(all="ignore"):
            low, high = getattr(np, operation)(self.ranges[a]).tolist()
        return self.node(operation, a, low=low, high=high)

    def exp(self, a: int) -> int:
        return self.increasing("exp", a)

    def expm1(self, a: int) -> int:
        return self.increasing("expm1", a)

    def negative(self, a: int) -> int:
        if (value := self.value_of(a)) is not None:
            return self.constant(-value)
        inner = self.inside("negative", a)
        return self.node("negative", a, low=-self.ranges[a][1], high=-self.ranges[a][0]) if inner is None else inner

    def _terms_of(self, a: int) -> dict[int, int]:
        """How often a sum holds each of its terms, with signs."""
        if a not in self._terms:
            operation, *operands = self.nodes[a]
            terms = Counter({a: 1})
            if operation == "add":
                terms = Counter(self._terms_of(operands[0]))
                terms.update(self._terms_of(operands[1]))
            elif (plain := self._unsigned(a)) is not None:
                terms = Counter({term: -count for term, count in self._terms_of(plain).items()})
            self._terms[a] = terms if sum(map(abs, terms.values())) <= _MOST_TERMS else {a: 1}
        return self._terms[a]

    def _without_opposites(self, a: int, b: int) -> int | None:
        """The sum, if some of their terms cancel."""
        terms, others = self._terms_of(a), self._terms_of(b)
        if all(count * others.get(term, 0) >= 0 for term, count in terms.items()):
            return None
        total = self.zero
        for term in sorted({*terms, *others}, key=lambda term: (self.value_of(term) is not None, term)):
            count = terms.get(term, 0) + others.get(term, 0)
            for _ in range(abs(count)):
                total = self.add(total, term if count > 0 else self.negative(term))
        return total

    def _one_off_exponential(self, value: Fraction, b: int) -> int | None:
        """e^u - 1, or its way back, with either sign."""
        flipped = self.inside("negative", b)
        sign, core = (1, b) if flipped is None else (-1, flipped)
        if abs(value) != 1 or (u := self.inside("expm1" if value == sign else "exp", core)) is None:
            return None
        result = self.exp(u) if value == sign else self.expm1(u)
        return result if sign == 1 else self.negative(result)

    def add(self, a: int, b: int) -> int:
        if self.zero in (a, b):
            return b if a == self.zero else a
        if self.value_of(b) is not None:
            a, b = b, a
        value, other = self.value_of(a), self.value_of(b)
        if value is not None and other is not None and is_short(value + other):
            return self.constant(value + other)
        if (simpler := self._without_opposites(a, b)) is not None:
            return simpler
        if value is not None and (simpler := self._one_off_exponential(value, b)) is not None:
            return simpler
        (low_a, high_a), (low_b, high_b) = self.ranges[a], self.ranges[b]
        operands = (a, b) if value is not None else sorted((a, b))
        return self.node("add", *operands, low=low_a + low_b, high=high_a + high_b)

    def subtract(self, a: int, b: int) -> int:
        return self.add(a, self.negative(b))

    def _unsigned(self, a: int) -> int | None:
        """-a, if a is written with a minus."""
        return self.negative(a) if self.nodes[a][0] == "negative" or (self.value_of(a) or 0) < 0 else None

    def _product(self, operation: str, a: int, b: int, second: tuple[float, float]) -> int:
        if a == self.zero or b == self.one:
            return a
        if (plain := self._unsigned(a)) is not None:
            return self.negative(getattr(self, operation)(plain, b))
        if (plain := self._unsigned(b)) is not None:
            return self.negative(getattr(self, operation)(a, plain))
        if (value := self.value_of(a)) and (other := self.value_of(b)):
            exact = value * other if operation == "multiply" else value / other
            if is_short(exact):
                return self.constant(exact)
        ends = [x * y if x and y else 0.0 for x in self.ranges[a] for y in second]
        is_square = operation == "multiply" and a == b
        return self.node(operation, a, b, low=max(min(ends), 0) if is_square else min(ends), high=max(ends))

    def multiply(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        return b if a == self.one else self._product("multiply", a, b, self.ranges[b])

    def divide(self, a: int, b: int) -> int:
        (low, high), sign = self.ranges[b], self.sign(b)
        inverse = (1 / high if high else sign * INF, 1 / low if low else sign * INF) if sign else (-INF, INF)
        return self.one if a == b else self._product("divide", a, b, inverse)
