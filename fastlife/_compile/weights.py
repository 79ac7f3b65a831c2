"""The weights of a mixture are bound together, which no range of a single parameter says."""

from __future__ import annotations

import math

from .._base.errors import InputError, listed
from .._base.types import Floats
from .._values.model import Model
from .graph import graph_of


def require_weights(model: Model, x: Floats, argument: str) -> None:
    """At these coordinates they must leave something for the last part."""
    graph = graph_of(model)
    for coin in graph.coins:
        if len(slots := coin.intercepts) > 1:
            logits = [x[slot] if graph.is_free(slot) else float(graph.theta[slot]) for slot in slots]
            weights = [1 / (1 + math.exp(-logit)) for logit in logits]
            if sum(weights) >= 1:
                found = listed(f"{weight:g}" for weight in weights)
                raise InputError(f"the weights in {argument} must add up to less than 1, not be {found}")
