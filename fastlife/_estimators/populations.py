"""What a user should know of a fitted limited population or mixture."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .._base.types import Floats
from .._compile.graph import Graph, Population, graph_of
from .._compile.maximum import Maximum
from .._kernels import engine
from .._values.model import Model

_WITHIN_REACH = 1.92  # below the maximum: half the 95 % point of chi-square
_ALL_FAIL = 30.0  # a logit at which a fraction is 1 but for rounding


def _free_slots(graph: Graph, population: Population) -> list[int]:
    return sorted({slot for k in population.coins for slot in graph.coins[k].intercepts if graph.is_free(slot)})


def population_causes(model: Model, estimates: Floats) -> Iterator[str]:
    """Why a fraction or a weight has no estimate. `estimates` are coordinates."""
    graph = graph_of(model)
    for population in graph.populations:
        loose = [slot for slot in _free_slots(graph, population) if not math.isfinite(estimates[slot])]
        if loose and len(population.parts) == 1:
            yield (
                f"The failures have not levelled off, so {graph.free[loose[0]].name} cannot be told from a long life. "
                "Test for longer, fix it, or fit the model without limited."
            )
        elif loose:
            yield "These data do not show so many kinds of unit. Fit a mixture of fewer parts."


def population_caveats(model: Model, surface: engine.Surface, maximum: Maximum) -> Iterator[str]:
    """What to know even of an interior maximum."""
    graph = graph_of(model)
    fractions = [slot for each in graph.populations if len(each.parts) == 1 for slot in _free_slots(graph, each)]
    for slot in dict.fromkeys(fractions):  # its Wald interval may be short, though its profile stays high up to 1
        unlimited = maximum.point.copy()
        unlimited[slot] = _ALL_FAIL
        if surface.height_holding(unlimited, slot) > maximum.loglik - _WITHIN_REACH:
            yield (
                f"The failures have not clearly levelled off: the data also fit with {graph.free[slot].name} = 1 and "
                "a long life. Its Wald bounds mislead, as do those of late lives; use the profile's."
            )
    if graph.mixed_components() and surface.is_cluster(maximum.point):
        yield (
            "One part of the mixture has closed in on a few failures that lie together, as some do by chance, and the "
            "likelihood has no other maximum. Fit fewer parts, or share or fix their shapes."
        )
