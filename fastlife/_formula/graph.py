"""Expressions as a graph without repeats, whose constructors rewrite them to keep their digits.

Taking a log pushes it inward, through products and powers, wherever the signs are known from the ranges of the
variables. Where it meets 1 - p or 1 + x it becomes one of the kernels' curves, which are accurate in both tails. So
a formula as printed, such as 1 - (1 - exp(-x))^k, neither cancels nor underflows.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.codes import Curve
from .._base.errors import InputError

MAX_NODES = 20_000
INF = math.inf


class Graph:
    """A node is a number. `nodes` holds its operation and operands, which come before it."""

    def __init__(self) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self.ranges: list[tuple[float, float]] = []
        self._known: dict[tuple[Any, ...], int] = {}
        self._logs: dict[int, int] = {}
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

    def constant(self, value: float) -> int:
        return self.node("constant", float(value) + 0.0, low=value, high=value)

    def _value(self, a: int) -> float | None:
        return self.nodes[a][1] if self.nodes[a][0] == "constant" else None

    def _inside(self, operation: str, a: int) -> int | None:
        return self.nodes[a][1] if self.nodes[a][0] == operation else None

    def sign(self, a: int) -> int:
        """0 where it is not known."""
        return 1 if self.ranges[a][0] >= 0 else -1 if self.ranges[a][1] <= 0 else 0

    def _increasing(self, operation: str, a: int) -> int:
        with np.errstate(all="ignore"):
            low, high = getattr(np, operation)(self.ranges[a]).tolist()
        return self.constant(low) if self._value(a) is not None else self.node(operation, a, low=low, high=high)

    def negative(self, a: int) -> int:
        if (value := self._value(a)) is not None:
            return self.constant(-value)
        inner = self._inside("negative", a)
        return self.node("negative", a, low=-self.ranges[a][1], high=-self.ranges[a][0]) if inner is None else inner

    def add(self, a: int, b: int) -> int:
        if self._value(b) is not None:
            a, b = b, a
        (low_a, high_a), (low_b, high_b), value = self.ranges[a], self.ranges[b], self._value(a)
        if self._value(b) is not None:
            return self.constant(low_a + low_b)
        if value == 0:
            return b
        if self._inside("negative", a) == b or self._inside("negative", b) == a:
            return self.zero
        if value in (1, -1):
            flipped = self._inside("negative", b)
            sign, core = (1, b) if flipped is None else (-1, flipped)
            operation = "expm1" if value == sign else "exp"
            if (u := self._inside(operation, core)) is not None:  # e^u - 1, or its way back
                result = self.exp(u) if value == sign else self.expm1(u)
                return result if sign == 1 else self.negative(result)
        return self.node(
            "add", *((a, b) if value is not None else sorted((a, b))), low=low_a + low_b, high=high_a + high_b
        )

    def subtract(self, a: int, b: int) -> int:
        return self.add(a, self.negative(b))

    def _unsigned(self, a: int) -> int | None:
        """-a, if a is written with a minus."""
        return self.negative(a) if self.nodes[a][0] == "negative" or (self._value(a) or 0) < 0 else None

    def _product(self, operation: str, a: int, b: int, second: tuple[float, float]) -> int:
        if (plain := self._unsigned(a)) is not None:
            return self.negative(getattr(self, operation)(plain, b))
        if (plain := self._unsigned(b)) is not None:
            return self.negative(getattr(self, operation)(a, plain))
        if a == self.zero or b == self.one:
            return a
        ends = [x * y if x and y else 0.0 for x in self.ranges[a] for y in second]
        if self._value(a) is not None and self._value(b) is not None:
            return self.constant(ends[0])
        return self.node(operation, a, b, low=min(ends), high=max(ends))

    def multiply(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        return b if a == self.one else self._product("multiply", a, b, self.ranges[b])

    def divide(self, a: int, b: int) -> int:
        (low, high), sign = self.ranges[b], self.sign(b)
        inverse = (1 / high if high else sign * INF, 1 / low if low else sign * INF) if sign else (-INF, INF)
        return self.one if a == b else self._product("divide", a, b, inverse)

    def exp(self, a: int) -> int:
        return self._increasing("exp", a)

    def expm1(self, a: int) -> int:
        return self._increasing("expm1", a)

    def log1p(self, a: int) -> int:
        return self.log(self.add(self.one, a))

    def sqrt(self, a: int) -> int:
        return self.power(a, self.constant(0.5))

    def power(self, a: int, b: int) -> int:
        exponent = self._value(b)
        if self.sign(a) == 1 or exponent is None or not exponent.is_integer():
            return self.exp(self.multiply(b, self.log(a)))
        if exponent <= 1:
            return (
                (self.one, a)[int(exponent)]
                if exponent >= 0
                else self.divide(self.one, self.power(a, self.negative(b)))
            )
        half = self.power(a, self.constant(exponent // 2))
        square = self.multiply(half, half)
        return self.multiply(square, a) if exponent % 2 else square

    def Phi(self, a: int) -> int:
        return self.exp(self.negative(self.exp(self.curve(Curve.NORMAL, self.negative(a)))))

    def curve(self, kind: Curve, a: int, part: int = 0) -> int:
        if kind == Curve.FLIP and part == 0 and self.nodes[a][0] == "curve" and self.nodes[a][2:] == (kind, 0):
            return self.nodes[a][1]
        if kind == Curve.FLIP and part == 0 and self.nodes[a][0] == "curve" and self.nodes[a][2:] == (Curve.NORMAL, 0):
            return self.curve(Curve.NORMAL, self.negative(self.nodes[a][1]))
        return self.node("curve", a, kind, part)

    def log(self, a: int) -> int:
        """Of something that the caller knows to be positive."""
        if a not in self._logs:
            self._logs[a] = self._log(a)
        return self._logs[a]

    def _log_of_complement(self, log_p: int) -> int:
        return self.negative(self.exp(self.curve(Curve.FLIP, self.log(self.negative(log_p)))))

    def _log(self, a: int) -> int:
        flipped = self._inside("negative", a)
        sign, (operation, *operands) = (1, self.nodes[a]) if flipped is None else (-1, self.nodes[flipped])
        if operation == "exp" and sign == 1:
            return operands[0]
        if operation == "expm1":
            (u,) = operands
            return self._log_of_complement(u) if sign == -1 else self.add(u, self._log_of_complement(self.negative(u)))
        if operation in ("multiply", "divide"):
            x, y = operands
            x = x if sign == 1 else self.negative(x)
            if known := self.sign(x) or self.sign(y):
                logs = [self.log(each if known == 1 else self.negative(each)) for each in (x, y)]
                return self.add(*logs) if operation == "multiply" else self.subtract(*logs)
        if operation == "add":
            x, y = (each if sign == 1 else self.negative(each) for each in operands)
            if x == self.one and self.sign(y):
                rising = self.sign(y) == 1
                return (
                    self.exp(self.curve(Curve.LOGISTIC, self.log(y)))
                    if rising
                    else self._log_of_complement(self.log(self.negative(y)))
                )
            if x == self.one:
                return self._increasing("log1p", y)
            if self._value(x) == -1 and self.sign(y) == 1:
                return self.log(self.expm1(self.log(y)))
            if self.sign(x) == self.sign(y) == 1:
                logs = [self.log(x), self.log(y)]
                return self.node("log_add", *logs, 0, low=max(self.ranges[each][0] for each in logs))
        return self._increasing("log", a)
