"""Fuzzes every parser under a cap on memory, and counts the inputs on which anything but our own error comes out.

python benches/fuzz.py [PARSER ...] [--scale 1] [--first-seed 0]
"""

import argparse
import contextlib
import faulthandler
import resource
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.fuzzing import CPU_SECONDS, Hang, attempt

MEMORY = 3 * 2**30
INPUTS = {
    "text_files": 15_000,
    "layouts": 15_000,
    "dialects": 10_000,
    "workbooks": 2000,
    "shorthand": 30_000,
    "formulas": 5000,
    "settings": 2500,
    "saved_files": 5000,
    "checkpoints": 3000,
    "command_lines": 2000,
}


def fuzz(name: str, seeds: range) -> Counter[str]:
    """Shows the first input for each place at which something escapes."""
    counts: Counter[str] = Counter()
    places = set()
    for seed in seeds:
        faulthandler.dump_traceback_later(10 * CPU_SECONDS, exit=True, file=sys.__stderr__)  # a hang in a kernel
        try:
            counts["accepted" if attempt(name, seed) else "refused"] += 1
        except (Exception, Hang) as error:
            counts["escaped"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            last = next((f for f in reversed(frames) if "fastlife" in Path(f.filename).parts), frames[-1])
            if (place := f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}") not in places:
                places.add(place)
                print(f"{place}: {error!s:.300}", *getattr(error, "__notes__", ()), sep="\n  ", file=sys.stderr)
    faulthandler.cancel_dump_traceback_later()
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parsers", nargs="*", metavar="PARSER", help=f"of {', '.join(INPUTS)} (default: all)")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of inputs")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments, escaped = parser.parse_args(), 0
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    faulthandler.enable()
    print(f"{'parser':14}{'inputs':>10}{'accepted':>10}{'refused':>10}{'escaped':>10}")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in arguments.parsers or INPUTS:
            seeds = range(arguments.first_seed, arguments.first_seed + round(arguments.scale * INPUTS[name]))
            counts = fuzz(name, seeds)
            figures = counts.total(), counts["accepted"], counts["refused"], counts["escaped"]
            print(f"{name:14}", *(f"{figure:10,}" for figure in figures), sep="", flush=True)
            escaped += counts["escaped"]
    return int(escaped > 0)


if __name__ == "__main__":
    sys.exit(main())
