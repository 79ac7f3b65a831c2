"""The structure stage of a model's graph: a tree of nodes over its components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import NamedTuple

from .._base.codes import Sampling
from .._base.errors import InputError
from .._values.parts import Component, Part, Structure
from .._values.traits import StructureTraits
from .circuit import Chances, Circuit, Form


class Step(NamedTuple):
    """An instruction to the kernels' structure/lifetimes.pxi. It replaces its children's lives by its own."""

    kind: Sampling
    children: int = 0
    component: int = 0  # for Sampling.COMPONENT
    needed: int = 0  # for Sampling.GATE
    coin: int = 0  # for a population, its first


class Coin(NamedTuple):
    """The chance that a unit is of some kind, and the chance that it is not."""

    heads: Form
    tails: Form


class Leaves(NamedTuple):
    """What a circuit is built from."""

    components: Sequence[Chances]
    coins: Sequence[Coin]


class Node:
    """A new structure subclasses this, and registers its value's class with `node_for`."""

    children: tuple[Node, ...] = ()
    traits = StructureTraits()
    coins: tuple[tuple[int, ...], ...] = ()  # for each, which of the structure's own parameters add up to its chance
    first_coin = 0  # among the model's

    def circuit(self, circuit: Circuit, leaves: Leaves) -> Chances:
        """Its chances, as sums and products of the leaves."""
        raise NotImplementedError

    def sampling(self) -> Step:
        raise NotImplementedError

    def walk(self) -> Iterator[Node]:
        """Every node from here down, each after its children."""
        for child in self.children:
            yield from child.walk()
        yield self


class Leaf(Node):
    traits = StructureTraits(proper=True, hazards_add=True)

    def __init__(self, component: int) -> None:
        self.component = component

    def circuit(self, circuit: Circuit, leaves: Leaves) -> Chances:
        return leaves.components[self.component]

    def sampling(self) -> Step:
        return Step(Sampling.COMPONENT, component=self.component)


@singledispatch
def node_for(structure: Structure, children: tuple[Node, ...]) -> Node:
    raise InputError(f"the engine does not know the structure {type(structure).__name__}")


def tree_of(part: Part, numbers: Iterator[int]) -> Node:
    """The components take `numbers` from left to right."""
    if isinstance(part, Component):
        return Leaf(next(numbers))
    assert isinstance(part, Structure)
    return node_for(part, tuple([tree_of(child, numbers) for child in part.parts]))
