"""Whether the plan's masking can have given the recorded causes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._compile.causes import candidate_sets, component_number
from ..._values.data import LifeData, causes_of
from ..._values.model import Model
from ..._values.plans import Masking
from .record import is_implausible


def masking_mismatches(masking: Masking, model: Model, data: LifeData) -> Iterator[str]:
    """A censored sample knows only the causes that occur in it, so all of those together count as wholly hidden."""
    causes = causes_of(data)
    sets = candidate_sets(model, data)
    numbers = np.zeros(len(data), int) if causes.per_row is None else causes.per_row
    counts = np.bincount(numbers, data.count * data.event, len(sets))
    named = frozenset().union(*sets[1:]) or sets[0]
    table: dict[frozenset[str], float] = {}
    for listed_names, chance in masking.sets:
        key = frozenset(model.components[component_number(model, name)] for name in listed_names)
        table[key] = table.get(key, 0) + chance

    def chance_of_masking(cause: str, components: int) -> float:
        in_table = sum(chance for names, chance in table.items() if cause in names and len(names) > 1)
        return min(in_table + 1 - (1 - masking.hidden) * (1 - masking.innocent) ** (components - 1), 1)

    def is_possible(names: frozenset[str]) -> bool:
        if masking.hidden and names >= named:
            return True
        if len(names) == 1:
            return chance_of_masking(min(names), len(named)) < 1
        return bool(table.get(names) or (masking.innocent and masking.hidden < 1))

    for names, count in zip(sets, counts, strict=True):
        if count and not is_possible(names):
            kind = "no known cause" if names == sets[0] else f"the cause {' or '.join(sorted(names))}"
            yield f"the data have failures with {kind}, which the plan's masking never gives"
    masked = sum(count for names, count in zip(sets, counts, strict=True) if len(names) > 1)
    least = min(chance_of_masking(cause, len(named)) for cause in model.components) if len(named) > 1 else 0
    most = max(chance_of_masking(cause, len(model.components)) for cause in model.components)
    if is_implausible(masked, data.failures, least, most):
        expected = 100 * min(max(masked / data.failures, least), most)
        yield f"the plan masks about {expected:.0f} % of the causes, but the data mask {masked:.0f} of {data.failures}"
