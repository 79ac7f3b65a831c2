"""Loads the build of the kernels that suits this processor."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

try:
    from .cpu import supported
except ModuleNotFoundError:
    raise ImportError(
        f"fastlife's kernels are not compiled in {os.path.dirname(__file__)}. If this is a source checkout that hides "
        "an installed copy, start Python in another folder or with -P; or compile here with `pip install -e .`"
    ) from None

AVAILABLE = tuple(name for name in supported() if find_spec(f"{__name__}.engine_{name}"))
if not AVAILABLE:
    raise ImportError(
        f"none of the kernels that this processor runs ({', '.join(supported())}) is built; see FASTLIFE_BUILD"
    )
INSTRUCTION_SET = os.environ.get("FASTLIFE_SIMD", "").strip().lower() or AVAILABLE[0]
if INSTRUCTION_SET not in AVAILABLE:
    raise ImportError(f"FASTLIFE_SIMD is {INSTRUCTION_SET!r}, but this machine can run only: {', '.join(AVAILABLE)}")

if TYPE_CHECKING:
    from . import engine_portable as engine
else:
    engine = import_module(f"{__name__}.engine_{INSTRUCTION_SET}")

__all__ = ["AVAILABLE", "INSTRUCTION_SET", "engine"]
