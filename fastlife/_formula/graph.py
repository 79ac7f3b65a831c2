"""A formula's functions, with constructors that rewrite them to keep their digits.

Taking a log pushes it inward, through products and powers, wherever the signs are known from the ranges of the
variables. Where it meets 1 - p or 1 + x it becomes one of the kernels' curves, which are accurate in both tails. So
most formulas as printed, such as 1 - (1 - exp(-x))^k, neither cancel nor underflow. The kernels find out the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from .._base.codes import Curve, Incomplete
from .expressions import INF, Expressions
from .syntax import Tree, fold


class Graph(Expressions):
    def __init__(self) -> None:
        super().__init__()
        self._logs: dict[int, int] = {}
        self.two, self.half = self.constant(2), self.constant(Fraction(1, 2))

    def of_tree(self, tree: Tree, names: Mapping[str, int]) -> int:
        def operation(name: str) -> Callable[..., int]:
            return self._difference if name == "subtract" else getattr(self, name)

        return fold(tree, operation, lambda x: names[x] if x in names else self.constant(x))

    def _difference(self, a: int, b: int) -> int:
        """Of two exponentials that may both be near 1, as in Phi(z) - Phi(z0), it is taken between their logs."""
        one, other = self.inside("exp", a), self.inside("exp", b)
        if one is None or other is None or self.sign(one) * self.sign(other) != 1:
            return self.subtract(a, b)
        return self.multiply(a, self.negative(self.expm1(self.subtract(other, one))))

    def natural(self, x: int, low: float, high: float) -> int:
        """A parameter from its coordinate, as Parameter.natural does it."""
        if high == math.inf:
            return x if low == -math.inf else self.add(self.constant(low), self.exp(x))
        falling = self.exp(self.negative(x))
        if low == -math.inf:
            return self.subtract(self.constant(high), falling)
        width = self.subtract(self.constant(high), self.constant(low))
        return self.add(self.constant(low), self.divide(width, self.add(self.one, falling)))

    def log1p(self, a: int) -> int:
        return self.log(self.add(self.one, a))

    def sqrt(self, a: int) -> int:
        return self.power(a, self.half)

    def power(self, a: int, b: int) -> int:
        exponent = self.value_of(b)
        if self.sign(a) == 1 or exponent is None or exponent.denominator != 1:
            return self.exp(self.multiply(b, self.log(a)))
        if exponent < 0:
            return self.divide(self.one, self.power(a, self.negative(b)))
        if exponent <= 1:
            return a if exponent else self.one
        half = self.power(a, self.constant(exponent // 2))
        square = self.multiply(half, half)
        return self.multiply(square, a) if exponent % 2 else square

    def sin(self, a: int) -> int:
        low, high = self.ranges[a]
        return self.node("sin", a, low=0 if low >= 0 and high <= math.pi else -1, high=1)

    def cos(self, a: int) -> int:
        return self.node("cos", a, low=0 if max(map(abs, self.ranges[a])) <= math.pi / 2 else -1, high=1)

    def tan(self, a: int) -> int:
        return self.divide(self.sin(a), self.cos(a))

    def atan(self, a: int) -> int:
        return self.increasing("atan", a)

    def asin(self, a: int) -> int:
        cosine = self.sqrt(self.multiply(self.subtract(self.one, a), self.add(self.one, a)))
        return self.multiply(self.two, self.atan(self.divide(a, self.add(self.one, cosine))))

    def acos(self, a: int) -> int:
        tangent = self.sqrt(self.divide(self.subtract(self.one, a), self.add(self.one, a)))  # of half the angle
        return self.multiply(self.two, self.atan(tangent))

    def _fallen_twice(self, a: int) -> int:
        return self.exp(self.negative(self.multiply(self.two, a)))

    def sinh(self, a: int) -> int:
        return self.divide(self.multiply(self.exp(a), self.subtract(self.one, self._fallen_twice(a))), self.two)

    def cosh(self, a: int) -> int:
        return self.divide(self.add(self.exp(a), self.exp(self.negative(a))), self.two)

    def tanh(self, a: int) -> int:
        return self.divide(self.subtract(self.one, self._fallen_twice(a)), self.add(self.one, self._fallen_twice(a)))

    def _survival(self, log_cumulative: int) -> int:
        return self.exp(self.negative(self.exp(log_cumulative)))

    def Phi(self, a: int) -> int:
        return self._survival(self.curve(Curve.NORMAL, self.negative(a)))

    def erfc(self, a: int) -> int:
        return self.multiply(self.two, self.Phi(self.negative(self.multiply(self.sqrt(self.two), a))))

    def erf(self, a: int) -> int:
        return self.subtract(self.one, self.erfc(a))

    def gammaln(self, a: int) -> int:
        return self.node("log_gamma", a, 0)

    def gamma(self, a: int) -> int:
        return self.exp(self.gammaln(a))

    def beta(self, a: int, b: int) -> int:
        return self.exp(self.subtract(self.add(self.gammaln(a), self.gammaln(b)), self.gammaln(self.add(a, b))))

    def gammaincc(self, a: int, x: int) -> int:
        return self._survival(self.node("incomplete", self.log(x), self.log(a), self.zero, Incomplete.GAMMA, 0))

    def gammainc(self, a: int, x: int) -> int:
        return self.subtract(self.one, self.gammaincc(a, x))

    def betainc(self, a: int, b: int, x: int) -> int:
        logit = self.subtract(self.log(x), self.log(self.subtract(self.one, x)))
        log_cumulative = self.node("incomplete", logit, self.log(a), self.log(b), Incomplete.BETA, 0)
        return self.subtract(self.one, self._survival(log_cumulative))

    def positive_part(self, a: int) -> int:
        return a if self.sign(a) == 1 else self.multiply(self.node("step", a, low=0, high=1), a)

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
        flipped = self.inside("negative", a)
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
            found = self._log_of_sum(*(each if sign == 1 else self.negative(each) for each in operands))
            if found is not None:
                return found
        return self.increasing("log", a)

    def _log_of_sum(self, x: int, y: int) -> int | None:
        """A constant comes first."""
        if x == self.one and self.sign(y) == 1:
            return self.exp(self.curve(Curve.LOGISTIC, self.log(y)))
        if x == self.one:
            return self._log_of_complement(self.log(self.negative(y))) if self.sign(y) else self.increasing("log1p", y)
        if self.value_of(x) == -1 and self.sign(y) == 1:
            return self.log(self.expm1(self.log(y)))
        if self.sign(x) == self.sign(y) == 1:
            logs = [self.log(x), self.log(y)]
            return self.node("log_add", *logs, 0, low=max(self.ranges[each][0] for each in logs), high=INF)
        if self.sign(x) * self.sign(y) == -1:  # the larger may be a factor of the smaller, as in end - end p
            larger, smaller = (x, self.negative(y)) if self.sign(x) == 1 else (y, self.negative(x))
            if self.sign(log_ratio := self.subtract(self.log(smaller), self.log(larger))) == -1:
                return self.add(self.log(larger), self._log_of_complement(log_ratio))
        return None
