# Every build of the engine has this interface.
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class CompiledModel:
    def __init__(self, tables: object) -> None: ...
    def natural(self, x: _Floats, errors: _Floats) -> tuple[list[float], list[float]]: ...

class CompiledTable:
    def __init__(
        self,
        columns: dict[str, NDArray[Any]],
        causes: NDArray[np.uint64] | None = None,
        covariates: _Floats | None = None,
        profile: NDArray[np.integer] | None = None,
        segments: object = None,
    ) -> None: ...

class CompiledPlan:
    def __init__(self, bench: object) -> None: ...

class Fitter:
    has_sample: bool
    @property
    def failures(self) -> float: ...
    def evaluate(self, x: _Floats, order: int) -> tuple[float, _Floats, _Floats]: ...
    def curves(self, x: _Floats) -> _Floats: ...
    def centre(self, centred: bool) -> _Floats: ...
    def shift(self, points: _Floats, direction: float) -> _Floats: ...
    def start(self, attempt: int) -> _Floats: ...
    def fit(self, start: _Floats | None, starts: int, rescues: int) -> tuple[int, int, int, float, _Floats]: ...
    def profile(
        self,
        quantity: int | Callable[[_Floats], _Floats],
        estimate: _Floats,
        top: float,
        z: float,
        scale: float,
        starts: int,
    ) -> tuple[float, float]: ...
    def replicate(
        self,
        origin: _Floats,
        bit_generator: np.random.BitGenerator,
        skip: int,
        count: int,
        starts: int,
        roots: bool,
        score: bool,
    ) -> tuple[NDArray[np.int8], NDArray[np.intc], _Floats, _Floats]: ...

class Surface(Fitter):
    def __init__(self, model: CompiledModel, rows: CompiledTable) -> None: ...

class Reweigher(Surface): ...

class Tester(Fitter):
    def __init__(self, model: CompiledModel, plan: CompiledPlan) -> None: ...
    def observe(
        self, truth: _Floats, bit_generator: np.random.BitGenerator, count: int, steps: int
    ) -> tuple[_Floats, float, _Floats, _Floats] | None: ...
    def fill_times(self, truth: _Floats, bit_generator: np.random.BitGenerator, times: _Floats) -> bool: ...
    def draw(
        self, truth: _Floats, bit_generator: np.random.BitGenerator
    ) -> tuple[dict[str, Any], NDArray[np.uint64], NDArray[np.int64], _Floats] | None: ...

class Curves:
    def __init__(self, model: CompiledModel, rows: CompiledTable) -> None: ...
    def at(self, points: _Floats, times: _Floats, causes: int, gradients: bool) -> _Floats: ...
    def log_quantiles(self, points: _Floats, log_cumulative: _Floats) -> _Floats: ...

class Embedding:
    def __init__(self, model: CompiledModel, plan: CompiledPlan, max_rows: int, starts: int) -> None: ...
    @property
    def address(self) -> int: ...

def elementary(name: str, values: _Floats) -> _Floats: ...

class Chain:
    def __init__(
        self,
        fitter: Fitter,
        priors: Sequence[object],
        updates: NDArray[np.intc],
        latent: bool,
        bit_generator: np.random.BitGenerator,
    ) -> None: ...
    def mode(self, start: _Floats) -> tuple[float, _Floats]: ...
    def place(self, y: _Floats, roots: _Floats, widths: _Floats) -> tuple[float, _Floats]: ...
    def tune(self, target: float) -> None: ...
    def run_nuts(self, count: int) -> tuple[_Floats, _Floats, int]: ...
    def run_gibbs(self, count: int, start: _Floats, widths: _Floats, adapt: bool) -> tuple[_Floats, _Floats, int]: ...

def sample_log_concave(
    function: Callable[[float], tuple[float, float]],
    low: float,
    high: float,
    start: float,
    probes: list[float],
    count: int,
    bit_generator: np.random.BitGenerator,
) -> tuple[int, _Floats]: ...
def sample_log_gamma(
    shape: float, rate: float, low: float, high: float, bit_generator: np.random.BitGenerator
) -> float: ...
