"""The command plan."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..._base.errors import InputError
from ..._base.extras import require
from ..._base.files import replacing
from ..._base.table import Table, figure
from ..findings import collected
from ..storage import save
from . import flags
from .experiments import options_in
from .output import Exit, keep_inputs, print_json, print_lines, print_warnings

if TYPE_CHECKING:
    from ..._planning import Design, Information

_REPLICATIONS = 20_000  # by default, where the information has to be simulated
_NOTABLE_RISK = 0.05  # that a test leaves a parameter without an estimate
_PLOT_DPI = 150
_JSON_FIELDS = (
    "plan",
    "method",
    "matrix",
    "error",
    "se",
    "durations",
    "failures_by_step",
    "failures_by_cause",
    "inestimable",
)
_KEYS = (
    "vary",
    "criterion",
    "levels",
    "max_units",
    "max_duration",
    "min_failures",
    "max_cost",
    "costs",
    "replications",
)


def add_plan(parser: argparse.ArgumentParser) -> None:
    flags.add_plan_flags(parser)
    group = parser.add_argument_group("optimizing (the file's [planning] table may set these too)")
    group.add_argument("--vary", action="append", choices=["removals", "change_time", "levels", "allocation", "units"])
    group.add_argument(
        "--criterion", help="trace, trace-inverse, det-inverse (the default), a life such as B10, or a parameter"
    )
    group.add_argument(
        "--range", metavar="NAME=LOW,HIGH", action="append", help="within which a stress's levels may vary"
    )
    group.add_argument("--max-units", type=int)
    group.add_argument("--max-duration", type=float, help="expected")
    group.add_argument("--min-failures", type=float, help="expected at each level")
    group.add_argument("--max-cost", type=float)
    group.add_argument("--cost", metavar="ITEM=PRICE", action="append", help="of a unit, a failure, or time")
    group = parser.add_argument_group("further")
    group.add_argument(
        "--precision",
        type=float,
        metavar="FACTOR",
        help="scale the plan until the bounds on the criterion's life (default: B10) are so close",
    )
    group.add_argument("--check", type=int, metavar="REPLICATIONS", help="check the plan by simulation")
    group.add_argument("--seed", type=int, default=0, help="(default: 0)")
    group.add_argument("--plot", metavar="FILE", help="write the criterion against the first design variable, as PNG")
    group.add_argument("--save", metavar="FILE", help="write the plan as JSON")
    group.add_argument("--json", action="store_true", help="print JSON")


def _options(settings: dict[str, Any], arguments: argparse.Namespace) -> dict[str, Any]:
    ranges = flags.number_lists("range", arguments.range)
    given = vars(arguments) | {"levels": ranges or None, "costs": flags.numbers("cost", arguments.cost) or None}
    options = options_in(settings, "planning", _KEYS, argparse.Namespace(**given))
    if "vary" not in options and (arguments.plot or options.keys() - {"criterion", "replications"}):
        raise InputError("limits, ranges and --plot need something to --vary")
    return options


def _write_plot(design: Design, path: str) -> None:
    from ..plots.design import criterion  # it imports the planning, which is slow

    canvas = require("matplotlib.figure", "plot").Figure(layout="constrained")
    criterion(design, ax=canvas.subplots())
    with replacing(path) as file:
        canvas.savefig(file, format="png", dpi=_PLOT_DPI)


def _print_plan_json(found: Information, facts: dict[str, object], check: Table | None) -> None:
    fields = {name: getattr(found, name) for name in _JSON_FIELDS}
    print_json(fields | facts | {"check": None if check is None else list(check)})


def _print_plan_text(found: Information, facts: dict[str, object], check: Table | None) -> None:
    print_lines(*map(repr, found.plan.groups))
    print_lines(*(f"{name}: {figure(value)}" for name, value in facts.items()))
    print_lines("", repr(found))
    if check:
        print_lines("", check.to_text(digits=4))


def _print_plan(arguments: argparse.Namespace) -> Information:
    """Returns the information of the plan that it has settled on."""
    from ... import _planning as planning  # SciPy's optimizers are slow to import, and only this command needs them

    keep_inputs([arguments.plot, arguments.save], [arguments.settings])
    settings = flags.settings_from(arguments)
    model, truth, plan = settings["model"], settings["truth"], settings["plan"]
    options = _options(settings, arguments)
    criterion = options.get("criterion", "det-inverse")
    facts: dict[str, object] = {}
    if "vary" in options:
        design = planning.optimize_plan(model, truth, plan, rng=arguments.seed, **options)
        plan = design.plan
        facts = {"search": design.search, "efficiency of the given plan": design.efficiency}
        if arguments.plot:
            _write_plot(design, arguments.plot)
    if arguments.precision is not None:
        of = "B10" if criterion in planning.CLASSICAL else criterion
        plan = planning.sample_size(model, truth, plan, arguments.precision, of, rng=arguments.seed)
    replications = options.get("replications", _REPLICATIONS)
    found = planning.information(model, truth, plan, rng=arguments.seed, replications=replications)
    facts = {criterion: found.criterion(criterion), **facts}
    check = None
    if arguments.check is not None:
        check = planning.check_plan(model, truth, plan, arguments.check, rng=arguments.seed)
    if arguments.save:
        save(found.plan, arguments.save)
    if arguments.json:
        _print_plan_json(found, facts, check)
    else:
        _print_plan_text(found, facts, check)
    return found


def run_plan(arguments: argparse.Namespace) -> Exit:
    messages: list[str] = []
    with collected(messages):
        found = _print_plan(arguments)
    print_warnings(messages)
    print_warnings(
        f"{name} has no estimate in {100 * risk:.0f} % of such tests."
        for name, risk in found.inestimable.items()
        if risk >= _NOTABLE_RISK
    )
    return Exit.SUCCESS
