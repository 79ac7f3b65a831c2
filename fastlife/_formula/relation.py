"""The formula of a life-stress relation: as covariates where it is linear in its parameters, and else as a tape."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from .calculus import Calculus
from .graph import Graph
from .instructions import Instructions
from .syntax import Tree, names_in

Parts = dict[str | None, Tree]  # what each parameter multiplies; under None, the rest


def linear_parts(tree: Tree, parameters: Collection[str]) -> Parts | None:
    """None unless the formula, as it is written, is linear in the parameters."""

    def is_known(part: Tree) -> bool:
        return names_in(part).isdisjoint(parameters)

    if is_known(tree):
        return {None: tree}
    if not isinstance(tree, tuple):
        return {str(tree): 1.0}
    operation, *operands = tree
    if operation == "subtract":
        return linear_parts(("add", operands[0], ("negative", operands[1])), parameters)
    if operation == "multiply" and is_known(operands[0]):
        operands.reverse()
    if (first := linear_parts(operands[0], parameters)) is None:
        return None
    if operation == "negative" or (operation in ("multiply", "divide") and is_known(operands[1])):
        return {name: (operation, part, *operands[1:]) for name, part in first.items()}
    if operation == "add" and (second := linear_parts(operands[1], parameters)) is not None:
        return first | second | {name: ("add", part, second[name]) for name, part in first.items() if name in second}
    return None


class _PlainGraph(Graph):
    """A stress may lie outside a logarithm's domain, so its rewriting for positive arguments does not apply."""

    def _log(self, a: int) -> int:
        return self.increasing("log", a)

    def log1p(self, a: int) -> int:
        return self.increasing("log1p", a)


class RelationTape(Instructions):
    """The jet of g(s) - g(use) in the parameters' coordinates. The variables are the stresses, and then those.

    `linear` marks coordinates in which it is jointly linear, and `bends` lists its second derivatives that are not 0.
    """

    def __init__(self, tree: Tree, use: Mapping[str, float], parameters: Sequence[tuple[str, float, float]]) -> None:
        graph = _PlainGraph()
        stresses = {name: graph.variable(k) for k, name in enumerate(use)}
        coordinates = [graph.variable(len(use) + k) for k in range(len(parameters))]
        values = {name: graph.natural(x, *ends) for (name, *ends), x in zip(parameters, coordinates, strict=True)}
        at_use = graph.of_tree(tree, values | {name: graph.constant(level) for name, level in use.items()})
        log_factor = graph.subtract(graph.of_tree(tree, values | stresses), at_use)
        calculus = Calculus(graph, in_logs=False)
        derivative = calculus.derivative
        self.bends = [
            (a, b)
            for a, x in enumerate(coordinates)
            for b, other in enumerate(coordinates[: a + 1])
            if derivative(derivative(log_factor, x), other) != graph.zero
        ]
        self.linear: list[bool] = []
        for a in range(len(coordinates)):
            partners = [b for b, is_linear in enumerate(self.linear) if is_linear]
            self.linear.append(not any((a, b) in self.bends for b in (*partners, a)))
        super().__init__(graph, calculus.entries([log_factor], coordinates), varying=range(len(use)))
