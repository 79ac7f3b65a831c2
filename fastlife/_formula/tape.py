"""Differentiates a life distribution exactly, and writes it as instructions for the kernels' families/tape.pxi."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence
from functools import cache
from typing import Any

import numpy as np

from .._base.codes import Curve, Operation
from .graph import Graph
from .syntax import Tree, fold

_PARTS = {"log_add": 3, "curve": 6}  # registers that one instruction fills


class Calculus:
    """With `in_logs`, slopes are written as exponentials, so that their log stays accurate."""

    def __init__(self, graph: Graph, in_logs: bool) -> None:
        self.graph, self.in_logs = graph, in_logs
        self.derivative = cache(self._derivative)

    def _derivative(self, node: int, variable: int) -> int:
        g, (operation, *operands) = self.graph, self.graph.nodes[node]
        if operation in ("constant", "variable"):
            return g.one if node == variable else g.zero
        a = operands[0]
        da = self.derivative(a, variable)
        if operation not in ("add", "multiply", "divide", "log_add"):
            return g.zero if da == g.zero else self._chain(node, operation, operands, da)
        b, db = operands[1], self.derivative(operands[1], variable)
        if operation == "add":
            return g.add(da, db)
        if operation == "multiply":
            return g.add(g.multiply(da, b), g.multiply(a, db))
        if operation == "divide":
            return g.divide(g.subtract(da, g.multiply(node, db)), b)
        shares = [
            g.exp(g.subtract(x, node)) if self.in_logs else g.node("log_add", a, b, k) for k, x in ((1, a), (2, b))
        ]
        if operands[2] == 0:
            return g.add(g.multiply(shares[0], da), g.multiply(shares[1], db))
        return g.multiply(g.multiply(*shares), g.subtract(da, db) if operands[2] == 1 else g.subtract(db, da))

    def _chain(self, node: int, operation: str, operands: list[Any], inner: int) -> int:
        g, a = self.graph, operands[0]
        if operation == "negative":
            return g.negative(inner)
        if operation in ("log", "log1p"):
            return g.divide(inner, a if operation == "log" else g.add(g.one, a))
        if operation != "curve":
            return g.multiply(g.exp(a), inner)
        kind, part = operands[1:]
        if not self.in_logs:
            return g.multiply(g.curve(kind, a, part + 1), inner)
        change = g.multiply(g.exp(g.curve(kind, a, 3)), inner)
        return g.negative(change) if kind == Curve.FLIP else change


def natural(graph: Graph, x: int, low: float, high: float) -> int:
    """As Parameter.natural does it."""
    if high == math.inf:
        return x if low == -math.inf else graph.add(graph.constant(low), graph.exp(x))
    falling = graph.exp(graph.negative(x))
    if low == -math.inf:
        return graph.subtract(graph.constant(high), falling)
    return graph.add(graph.constant(low), graph.divide(graph.constant(high - low), graph.add(graph.one, falling)))


def jet_entries(
    derivative: Callable[[int, int], int], function: int, variables: Sequence[int]
) -> list[tuple[int, int]]:
    """The order and the node of each, as a jet packs them."""
    entries = [(0, function)]
    for a, variable in enumerate(variables):
        entries.append((1, first := derivative(function, variable)))
        entries += [(2, derivative(first, other)) for other in variables[: a + 1]]
    return entries


class Instructions:
    """`code` is: the number of instructions up to each order of derivative; per entry of the jets, its operand; then
    per instruction its operation, result, and two operands. An operand is twice a register, plus 1 if it depends on one
    of the `varying` variables, which differ from row to row; the others are computed for one vector only.
    """

    def __init__(self, graph: Graph, entries: list[tuple[int, int]], varying: Container[int]) -> None:
        self.registers, counts = 0, []
        operand_of: dict[Any, int] = {}
        instructions: list[tuple[int, ...]] = []
        constants: list[float] = []

        def operand(node: int) -> int:
            operation, *operands = graph.nodes[node]
            part = operands.pop() if operation in _PARTS else 0
            if (key := (operation, *operands)) not in operand_of:
                if operation == "constant":
                    constants.append(operands[0])
                    inputs, varies = [len(constants) - 1], False
                elif operation == "variable":
                    inputs, varies = operands, operands[0] in varying
                else:
                    inputs = [operand(x) for x in (operands[:1] if operation == "curve" else operands)]
                    inputs, varies = inputs + operands[len(inputs) :], any(x & 1 for x in inputs)
                operand_of[key] = 2 * self.registers + varies
                self.registers += _PARTS.get(operation, 1)
                instructions.append((Operation[operation.upper()], operand_of[key], *inputs, 0)[:4])
            return operand_of[key] + 2 * part

        for order in range(3):
            for node in (node for own, node in entries if own == order):
                operand(node)
            counts.append(len(instructions))
        outputs = [operand(node) for _, node in entries]
        self.code = np.array(
            [*counts, *outputs, *(word for instruction in instructions for word in instruction)], np.intc
        )
        self.constants = np.array(constants, float)


class Tape(Instructions):
    """The jets of log H and log h, in the log age and the family's coordinates. Those `by_row` may differ by row."""

    def __init__(
        self, kind: str, tree: Tree, parameters: Sequence[tuple[str, float, float]], by_row: Sequence[int] = ()
    ) -> None:
        graph = Graph()
        variables = [graph.node("variable", k) for k in range(1 + len(parameters))]
        leaves = {name: natural(graph, x, *ends) for (name, *ends), x in zip(parameters, variables[1:], strict=True)}
        leaves["t"] = graph.exp(variables[0])
        given = fold(
            tree, lambda name: getattr(graph, name), lambda x: leaves[x] if isinstance(x, str) else graph.constant(x)
        )
        log_cumulative = graph.log(given if kind == "cumulative_hazard" else graph.negative(graph.log(given)))
        if kind == "cdf":
            log_cumulative = graph.curve(Curve.FLIP, log_cumulative)
        log_slope = graph.log(Calculus(graph, True).derivative(log_cumulative, variables[0]))
        log_hazard = graph.add(graph.subtract(log_cumulative, variables[0]), log_slope)
        derivative = Calculus(graph, False).derivative
        entries = [entry for f in (log_cumulative, log_hazard) for entry in jet_entries(derivative, f, variables)]
        super().__init__(graph, entries, varying={0, *(1 + k for k in by_row)})
