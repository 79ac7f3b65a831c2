"""A location in units of time, such as the Normal's mu, is estimated by its log, but a term adds to the time itself.

So under a term the family's formula gets one more input, a shift of the location, whose intercept is 0.
"""

from __future__ import annotations

import math
import re
from functools import lru_cache

from .._base.errors import InputError
from .._formula.formula import Formula


@lru_cache(maxsize=32)
def with_shifts(formula: Formula | None, locations: tuple[str, ...]) -> Formula:
    if formula is None:
        raise InputError(f"this family takes no term on {locations[0]}")
    text, parameters = formula.text, list(formula.parameters)
    for name in locations:
        text = re.sub(rf"\b{name}\b", f"({name} + shift_of_{name})", text)
        parameters.append((f"shift_of_{name}", -math.inf, math.inf))
    return Formula(formula.kind, text, parameters, trusted=True)
