"""What the commands print, and the codes with which they exit."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Mapping
from enum import IntEnum

from ..._base.errors import InputError
from ..._base.table import figure
from ..codec import encode
from ..storage import VERSION


class Exit(IntEnum):
    SUCCESS = 0
    BAD_INPUT = 2
    NO_MAXIMUM = 3
    # As a shell reports a signal: 128 plus its number.
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def print_json(content: Mapping[str, object]) -> None:
    print(json.dumps({"version": VERSION} | encode(content), indent=1, allow_nan=False))


def print_lines(*lines: str) -> None:
    """Control characters in users' text do not reach the terminal."""
    print("\n".join(figure(part) for line in lines for part in line.split("\n")))


def print_warnings(messages: Iterable[str]) -> None:
    sys.stdout.flush()
    for message in messages:
        print(f"fastlife: warning: {figure(message)}", file=sys.stderr)


def keep_inputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Refuses to write over a file that the command reads."""
    names = [name for name in inputs if name and os.path.exists(name)]
    for output in outputs:
        if output and os.path.exists(output) and any(os.path.samefile(output, name) for name in names):
            raise InputError(f"{output} is an input, and would be overwritten; choose another name")
