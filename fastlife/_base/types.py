"""Types that many signatures share."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Booleans = NDArray[np.bool_]

FilePath = str | os.PathLike[str]
# By name, or in the order of `model.parameters`.
ParameterValues: TypeAlias = Mapping[str, float] | ArrayLike
# In quotes, because importing numpy.random is slow.
Seed: TypeAlias = "int | np.integer | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None"
