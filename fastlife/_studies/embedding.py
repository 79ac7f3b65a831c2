"""The kernels for other people's compiled code. include/fastlife.h is the contract."""

from __future__ import annotations

import ctypes
from ctypes import CFUNCTYPE, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arguments import whole
from .._base.value import Frozen
from .._compile.bench import MAX_ROWS, Bench
from .._compile.tables import compiled
from .._estimators.search import starts_for_plan
from .._kernels import engine
from .._values.model import Model
from .._values.plans import Plan

_ROW = [
    *((name, "f8") for name in ("time", "upper", "entry", "count", "removed")),
    ("causes", "u8"),
    ("event", "i4"),
    ("group", "i4"),
]
_ON_ROWS = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_int64, *[c_void_p] * 4)


class _Face(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("version", "n_parameters", "max_rows", "workspace_bytes")),
        ("prepare", CFUNCTYPE(None, c_void_p, c_void_p)),
        ("simulate", CFUNCTYPE(c_int64, *[c_void_p] * 5)),
        ("evaluate", _ON_ROWS),
        ("fit", _ON_ROWS),
    )


class Engine(Frozen):
    """The result of `embed`. Keep it alive while its `address`, a `const fastlife_engine *`, is in use.

    `simulate`, `evaluate` and `fit` are the header's functions through ctypes, which Numba can call without the GIL.
    """

    model: Model
    address: int
    max_rows: int
    simulate: Any
    evaluate: Any
    fit: Any
    _face: _Face

    def __init__(self, bench: Bench, max_rows: int) -> None:
        owner = engine.Embedding(compiled(bench.model), bench.compiled, max_rows, starts_for_plan(bench))
        face = _Face.from_address(owner.address)
        self._set(model=bench.model, address=owner.address, max_rows=max_rows, _owner=owner, _face=face, _bench=bench)
        self._set(simulate=face.simulate, evaluate=face.evaluate, fit=face.fit)

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (vars(self)["_bench"], self.max_rows)

    def workspace(self) -> Any:
        """A prepared workspace for one thread, as an array of bytes. It must not be copied."""
        memory = np.empty(self._face.workspace_bytes, np.uint8)
        self._face.prepare(self.address, memory.ctypes.data)
        return memory

    def rows(self) -> Any:
        """Room for `max_rows`, as a structured array of `fastlife_row`."""
        return np.zeros(self.max_rows, _ROW)


def embed(model: Model, truth: Any, plan: Plan, *, max_rows: int = 0) -> Engine:
    """Lays out a model and a plan for C, C++, Cython or Numba.

    Each call takes its own parameters; `truth` only tells how far to write out cycles of stress. There is room for
    the plan's rows, or for `max_rows` of your own if that is more.
    """
    bench = Bench(model, truth, plan)
    return Engine(bench, max(whole("max_rows", max_rows, 0, MAX_ROWS), sum(group.capacity for group in bench.groups)))


def get_include() -> str:
    """The folder of fastlife.h and fastlife_api.pxd."""
    return str(Path(__file__).parents[1] / "include")
