"""The kinds of unit in a model's populations, as the kernels' search needs them: to start each, and to order them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .._values.parts import outline_of
from .graph import Graph, Population

NONE = -1


class Kind(NamedTuple):
    """The units that can fail in a limited population, or one part of a mixture. The kernels' struct has the rest."""

    components: int  # a bit for each
    coin: int
    place: int
    siblings: int
    twin: int
    slots: list[int]


def _slots_within(graph: Graph, components: range, population: Population) -> list[int]:
    """Those of the components' laws, and of the coins of the populations inside this one."""
    inner = [
        each for each in graph.populations[: graph.populations.index(population)] if each.parts[0][0] in components
    ]
    coins = [graph.coins[k] for each in inner for k in each.coins]
    laws = [graph.component_laws[k] for k in components] + coins
    return [slot for law in laws for slot in law.slots]


def _own_slots(graph: Graph, one: list[int], other: list[int]) -> list[int] | None:
    """Those of the first that would change places with the second's. None if the two cannot be exchanged."""
    differing = [(a, b) for a, b in zip(one, other, strict=True) if a != b]
    if not differing or not all(graph.is_free(a) and graph.is_free(b) for a, b in differing):
        return None
    return list(dict.fromkeys(a for a, _ in differing))


def _kinds_of(graph: Graph, population: Population) -> Iterator[Kind]:
    """Parts are twins if they differ in nothing but their names, and all weights are free."""
    parts, coins = population.structure.parts, population.coins
    slots = [_slots_within(graph, components, population) for components in population.parts]
    outlines = list(map(outline_of, parts))
    weights_are_free = all(graph.is_free(slot) for k in coins for slot in graph.coins[k].intercepts)

    def own_slots(one: int, other: int) -> list[int] | None:
        are_alike = weights_are_free and outlines[one] == outlines[other]
        return _own_slots(graph, slots[one], slots[other]) if are_alike else None

    for place, components in enumerate(population.parts):
        twin = next((k for k in reversed(range(place)) if own_slots(k, place)), None)
        pairs = [] if twin is None else zip(own_slots(twin, place) or (), own_slots(place, twin) or (), strict=True)
        yield Kind(
            components=sum(1 << k for k in components),
            coin=coins[min(place, len(coins) - 1)],
            place=place,
            siblings=len(parts),
            twin=NONE if twin is None else twin,
            slots=[slot for pair in pairs for slot in pair],
        )


def kinds(graph: Graph) -> list[Kind]:
    """Those of one population stand together, and inner populations come first."""
    return [kind for population in graph.populations for kind in _kinds_of(graph, population)]
