"""Parses the command line, and turns errors into one line and an exit code."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ... import INSTRUCTION_SET, __version__
from ..._base.errors import InputError, message_of, worded
from ..._base.extras import MissingExtraError
from ..._base.table import figure
from ..._estimators.fit import NoFailuresError
from . import analysis, experiments, planning
from .flags import flag_for
from .output import BAD_INPUT, INTERRUPTED

_COMMANDS = {
    "fit": (analysis.add_fit, analysis.run_fit, "fit a model to a data file, and give life at use conditions",
            "fastlife fit motorettes.csv --family weibull --arrhenius temp=130C --report out.html"),
    "compare": (analysis.add_compare, analysis.run_compare, "rank families or models on a data file",
                "fastlife compare motorettes.csv --arrhenius temp=130C"),
    "simulate": (experiments.add_simulate, experiments.run_simulate, "simulate one test",
                 "fastlife simulate --truth scale=100 --truth shape=2 --units 30 --failures 20 --seed 1"),
    "study": (experiments.add_study, experiments.run_study, "run a Monte Carlo study",
              "fastlife study settings.toml --interval wald --interval profile --workers 2"),
    "plan": (planning.add_plan, planning.run_plan, "assess a test plan, and optimize it",
             "fastlife plan --truth scale=100 --truth shape=2 --units 20 --failures 10 --vary removals"),
}  # fmt: skip
_EXITS = "Exit codes: 0 success; 2 bad input; 3 no interior maximum; 130 interrupted; 141 closed pipe."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fastlife", description="Accelerated, censored and masked life tests.", epilog=_EXITS, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"fastlife {__version__} ({INSTRUCTION_SET} kernels)")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (add_flags, run, purpose, example) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            prog=f"fastlife {name}",
            help=purpose,
            usage=f"fastlife {name} {'FILE' if name in ('fit', 'compare') else '[SETTINGS]'} [options]",
            description=f"{purpose[0].upper()}{purpose[1:]}. For example:\n\n  {example}",
            epilog=_EXITS,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        add_flags(command)
        command.set_defaults(run=run)
    return parser


def _wording(error: Exception) -> str:
    """The library's remedies name its keywords and functions; the command's name its flags."""
    if isinstance(error, NoFailuresError):
        return f"{error.finding} With a known shape, such as --fix shape=2, it gives a lower bound"
    return worded(message_of(error), flag_for) or "out of memory"  # a MemoryError may have no text


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(argv)
        code = arguments.run(arguments)
        sys.stdout.flush()
        return code
    except (InputError, MissingExtraError, MemoryError) as error:
        print(f"fastlife: error: {figure(_wording(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("fastlife: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader of our output has gone
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
