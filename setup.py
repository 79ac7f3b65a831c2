"""Compiles the kernels once per instruction set. Everything else is in pyproject.toml."""

import os
import runpy
import sys
import sysconfig
from enum import IntEnum
from glob import glob
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = "fastlife/_kernels"
HEADERS = "fastlife/include"
GENERATED = Path("build/generated")
MSVC = sys.platform == "win32"
STABLE_ABI = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
CHECKED = bool(os.environ.get("FASTLIFE_CHECKED"))  # bounds checks, for runs under the sanitizers

# The kernels are vectorized by hand; the compiler's own attempts only slow their short loops.
COMMON_FLAGS = [] if MSVC else ["-fno-tree-vectorize", "-fno-wrapv", "-ffp-contract=fast"]
if not MSVC:
    COMMON_FLAGS += ["-O1"] if CHECKED else ["-O3", "-g0"]
INSTRUCTION_SETS = {"portable": []}
if not MSVC and sysconfig.get_platform().endswith("x86_64") and "arm64" not in os.environ.get("ARCHFLAGS", ""):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
    INSTRUCTION_SETS["avx512"] = ["-mavx512f", "-mavx512dq", "-mfma"]


def write_codes() -> None:
    """Writes the enums of fastlife/_base/codes.py for Cython, each member as CLASS_MEMBER."""
    lines = ["# Generated from fastlife/_base/codes.py."]
    for name, kind in runpy.run_path("fastlife/_base/codes.py").items():
        if isinstance(kind, type) and IntEnum in kind.__bases__:
            lines += ["", "cdef enum:"]
            lines += [f"    {name.upper()}_{member} = {code.value}" for member, code in kind.__members__.items()]
            lines += [f"    N_{name.upper()}S = {len(kind)}"]
    path, text = GENERATED / "codes.pxi", "\n".join(lines) + "\n"
    if not path.exists() or path.read_text() != text:  # or Cython would start again
        GENERATED.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def extension(name: str, flags: list[str]) -> Extension:
    return Extension(
        f"fastlife._kernels.{name}",
        [f"{KERNELS}/{name}.pyx"],
        include_dirs=[KERNELS, HEADERS, numpy.get_include()],
        library_dirs=[os.path.join(os.path.dirname(numpy.__file__), *part, "lib") for part in (["random"], ["_core"])],
        libraries=["npyrandom", "npymath"],
        depends=glob("fastlife/**/*.h", recursive=True),
        define_macros=[
            ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"),
            *([("FASTLIFE_CHECKED", "1")] * CHECKED),
            *([("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI),
        ],
        py_limited_api=STABLE_ABI,
        extra_compile_args=COMMON_FLAGS + flags,
    )


write_codes()
setup(
    ext_modules=cythonize(
        [extension("cpu", []), *(extension(f"engine_{name}", flags) for name, flags in INSTRUCTION_SETS.items())],
        include_path=[KERNELS, HEADERS, str(GENERATED)],
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "cdivision": True,
            "cpow": True,
            "boundscheck": CHECKED,
            "auto_pickle": False,
        },
    ),
    options={
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
