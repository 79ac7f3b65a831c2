"""Flags that several commands share, and the model and plan that they describe."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._base.arguments import whole
from ..._base.errors import InputError, shown
from ..._catalogue import families
from ..._catalogue.populations import MAX_PARTS, limited, mixture
from ..._catalogue.systems import series
from ..._catalogue.thresholds import shifted
from ..._values import acceleration, schemes
from ..._values.data import LifeData, causes_of, origin_of, plain_name
from ..._values.model import Model, as_model
from ..._values.names import is_named, is_word
from ..._values.parts import Part
from ..._values.plans import Group, Plan
from ..._values.stress import Profile, Ramp, Steps
from ..._values.terms import Term
from ..codec import KINDS, kind_named, without_repeats
from ..storage import load, load_settings
from .terms import COMPOSITE_FLAGS, add_composite_flags, interaction, relations, with_target

FAMILIES = {name: kind for name, kind in KINDS.items() if issubclass(kind, families.Family)}
OPTION_TABLES = ("study", "planning")
DEFAULT_FAMILY = "Weibull"


class _TermFlag(NamedTuple):
    kind: Callable[..., Term]
    help: str
    takes_use: bool = True  # the stress's name comes with its use level
    takes_unit: bool = False  # and that with a unit of temperature
    takes_names: bool = False  # its levels may be text


_TERMS = {
    "arrhenius": _TermFlag(
        acceleration.Arrhenius, "a temperature column and its use level, such as temp=130C", takes_unit=True
    ),
    "eyring": _TermFlag(acceleration.Eyring, "the same, for the Eyring relation", takes_unit=True),
    "inverse_power": _TermFlag(acceleration.InversePower, "such as volts=10"),
    "log_linear": _TermFlag(acceleration.LogLinear, "such as rh=40"),
    "levels": _TermFlag(
        acceleration.Levels, "a free factor at every other level, such as design=Old", takes_names=True
    ),
    "partial": _TermFlag(
        acceleration.Partial, "a column that is 0 at use conditions and 1 when accelerated", takes_use=False
    ),
    "geometric": _TermFlag(
        acceleration.Geometric, "life is proportional to a ratio to the power of this stress", takes_use=False
    ),
}
MODEL_FLAGS = ["family", *_TERMS, *COMPOSITE_FLAGS, "on", "fix", "limited", "mixture", "shifted", "by_cause", "shared"]
_PLAN_FLAGS = ["truth", "units", "failures", "removals", "stop", "groups", "steps", "ramp"]
_BEFORE_UNIT = re.compile(r"(?<=[0-9.])(?=[^0-9.]*$)|$")  # after the last digit, or else at the end


def flag_for(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def to_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{shown(text)} is not a number") from None


def pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    if malformed := [item for item in items or () if "=" not in item]:
        raise InputError(f"{flag_for(flag)} takes NAME=VALUE, not {shown(malformed[0])}")
    parts = (item.rpartition("=") for item in items or ())
    return without_repeats([(name.strip(), value.strip()) for name, _, value in parts])


def numbers(flag: str, items: list[str] | None) -> dict[str, float]:
    return {name: to_number(value) for name, value in pairs(flag, items).items()}


def number_lists(flag: str, items: list[str] | None) -> dict[str, list[float]]:
    return {name: list(map(to_number, text.split(","))) for name, text in pairs(flag, items).items()}


def _groups(arguments: argparse.Namespace) -> dict[str, list[str]]:
    given = pairs("groups", getattr(arguments, "groups", None))
    return {name: [level.strip() for level in text.split(",")] for name, text in given.items()}


def _level(name: str, text: str, arguments: argparse.Namespace, data: LifeData | None) -> Any:
    """A number, unless the stress has named levels, of which one may well be called 2."""
    if data is None:
        has_names = any(map(is_word, _groups(arguments).get(name, ())))
    else:
        has_names = is_named(data.stress.get(name, data.stress.get(plain_name(name))))
    return text if has_names or is_word(text) else to_number(text)


def conditions(arguments: argparse.Namespace, data: LifeData) -> dict[str, Any]:
    return {name: _level(name, text, arguments, data) for name, text in pairs("at", arguments.at).items()}


def profiles(arguments: argparse.Namespace) -> dict[str, Profile]:
    found: list[tuple[str, Profile]] = []
    for flag in ("steps", "ramp"):
        for name, text in pairs(flag, getattr(arguments, flag)).items():
            points = [entry.partition(":") for entry in text.split(",")]
            if not all(colon for _, colon, _ in points) or to_number(points[0][0]) != 0:
                raise InputError(f"--{flag} takes NAME=0:LEVEL,TIME:LEVEL,..., not {shown(text)}")
            times = [to_number(time) for time, _, _ in points]
            levels = [to_number(level) for _, _, level in points]
            found.append((name, Steps(times[1:], levels) if flag == "steps" else Ramp(times, levels)))
    return without_repeats(found)


def add_model_flags(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    group = parser.add_argument_group("model")
    repeat = "repeat to compare; " if several else ""
    group.add_argument("--family", action="append", help=f"{repeat}one of {', '.join(FAMILIES)}")
    for flag, term in _TERMS.items():
        metavar = "NAME=USE" if term.takes_use else "NAME"
        group.add_argument(flag_for(flag), metavar=metavar, action="append", help=term.help)
    add_composite_flags(group)
    group.add_argument(
        "--on", help="time (the default), hazard or a parameter; one term's flag may end in such as @shape"
    )
    group.add_argument("--shifted", action="store_true", help="no unit fails before a threshold")
    group.add_argument("--limited", action="store_true", help="only a fraction of the units can fail")
    group.add_argument("--mixture", metavar="PARTS", type=int, help="so many kinds of unit, each of the family")
    profile = "NAME=0:LEVEL,TIME:LEVEL"
    group.add_argument("--steps", metavar=profile, action="append", help="a stress that changes at set times")
    group.add_argument("--ramp", metavar=profile, action="append", help="a stress that follows straight lines")
    group.add_argument("--fix", metavar="PARAMETER=VALUE", action="append", help="such as shape=2")


def add_system_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("systems")
    group.add_argument("--by-cause", action="store_true", help="one component per recorded cause, in series")
    group.add_argument("--shared", metavar="PARAMETER", action="append", help="common to all components")
    group.add_argument("--model", metavar="FILE", action="append", help="a TOML file's [model], or a saved JSON model")


def add_plan_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "settings", nargs="?", help="a TOML file with [model], [truth] and [plan], in place of the flags"
    )
    add_model_flags(parser)
    group = parser.add_argument_group("a simple plan")
    group.add_argument("--truth", metavar="PARAMETER=VALUE", action="append", help="a true or planning value")
    group.add_argument("--units", type=int, help="per group")
    group.add_argument("--failures", type=int, help="at which each group's test ends")
    group.add_argument("--removals", help='such as "(5, 0*8, 5)"; or with --failures, first, last or even')
    group.add_argument("--stop", type=float, metavar="TIME", help="at which the test ends")
    group.add_argument("--groups", metavar="NAME=LEVEL,LEVEL", action="append", help="one group per level of a stress")


def _temperature(flag: str, name: str, text: str, data: LifeData | None) -> tuple[float, str]:
    """The use level and its unit, which follows the number or else stands in the column's header."""
    use, spelling = _BEFORE_UNIT.split(text, maxsplit=1)
    if not spelling and data is not None:
        spelling = origin_of(data).units.get(plain_name(name), "")
    unit = acceleration.temperature_unit(spelling)
    if unit is None:
        raise InputError(f"{flag_for(flag)} needs the unit of the temperatures, C, K or F, as in {name}={use}C")
    return to_number(use), unit


def _settings(
    flag: str, stress: str, text: str, arguments: argparse.Namespace, data: LifeData | None
) -> tuple[Any, ...]:
    """A term's arguments after its stress."""
    term = _TERMS[flag]
    if not term.takes_use:
        return ()
    if term.takes_unit:
        return _temperature(flag, stress, text, data)
    return (_level(stress, text, arguments, data) if term.takes_names else to_number(text),)


def _terms(arguments: argparse.Namespace, data: LifeData | None) -> list[Term]:
    on = arguments.on or "time"
    terms: list[Term] = []
    for flag, term in _TERMS.items():
        given = [with_target(text) for text in getattr(arguments, flag) or ()]
        for target in dict.fromkeys(target for _, target in given):
            texts = [text for text, own in given if own == target]
            for stress, text in (pairs(flag, texts) if term.takes_use else dict.fromkeys(texts, "")).items():
                name = f"{stress}_{target}" if target else None  # a stress may have a term on each target
                terms.append(
                    term.kind(stress, *_settings(flag, stress, text, arguments, data), on=target or on, name=name)
                )
    use, ranges = numbers("use", arguments.use), number_lists("within", arguments.within)
    terms += relations(arguments.relation or (), use, ranges, on)
    return terms + [interaction(text, terms) for text in arguments.interaction or ()]


def family_from(arguments: argparse.Namespace) -> str:
    """For a command that takes one family."""
    return arguments.family[0] if arguments.family else DEFAULT_FAMILY


def model_from(arguments: argparse.Namespace, family_name: str, data: LifeData | None = None) -> Model:
    family = FAMILIES[kind_named(family_name, FAMILIES)]
    system: Part = family()
    if data is not None and arguments.by_cause:
        if not (names := causes_of(data).names):
            raise InputError("--by-cause needs a column of causes")
        if arguments.mixture not in (None, len(names)):
            raise InputError(f"--mixture is {arguments.mixture}, but the data have {len(names)} causes")
        system = (series if arguments.mixture is None else mixture)(*map(family, names))
    elif arguments.mixture is not None:
        system = mixture(*[family()] * whole("--mixture", arguments.mixture, 2, MAX_PARTS))
    if arguments.shifted:
        system = shifted(system)
    if arguments.limited:
        system = limited(system)
    shared = getattr(arguments, "shared", None) or ()
    return Model(system, _terms(arguments, data), shared=shared, fixed=numbers("fix", arguments.fix))


def refuse_flags(arguments: argparse.Namespace, names: list[str], because: str) -> None:
    for name in names:
        value = getattr(arguments, name, None)
        if value is not None and value is not False:  # 0 is a value that was given
            raise InputError(f"{flag_for(name)} has no effect with {because}")


def model_in(path: str) -> Model:
    """A saved fit gives its model."""
    found: Any = load(path) if path.lower().endswith(".json") else load_settings(path, OPTION_TABLES).get("model")
    if found is None:
        raise InputError(f"{path} has no [model]")
    return as_model(getattr(found, "model", found))


def _simple_plan(arguments: argparse.Namespace) -> Plan:
    scheme: schemes.Scheme = schemes.Complete() if arguments.stop is None else schemes.TypeI(arguments.stop)
    if arguments.removals is not None or arguments.failures is not None:
        removals = "last" if arguments.removals is None else arguments.removals
        scheme = schemes.Progressive(removals, arguments.stop, failures=arguments.failures)
    levels = {
        name: [_level(name, text, arguments, None) for text in texts] for name, texts in _groups(arguments).items()
    }
    if len({len(each) for each in levels.values()}) > 1:
        raise InputError("every --groups needs the same number of levels")
    stresses = [dict(zip(levels, row, strict=True)) for row in zip(*levels.values(), strict=True)] or [{}]
    changing = profiles(arguments).items()
    return Plan([Group(arguments.units, scheme, without_repeats([*each.items(), *changing])) for each in stresses])


def settings_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """With model, truth and plan."""
    if arguments.settings:
        refuse_flags(arguments, MODEL_FLAGS + _PLAN_FLAGS, "a settings file")
        settings = load_settings(arguments.settings, OPTION_TABLES)
        if missing := [name for name in ("model", "truth", "plan") if name not in settings]:
            raise InputError(f"{arguments.settings} has no [{missing[0]}]")
        return settings
    if arguments.units is None:
        raise InputError("give a settings file, or --units and a --truth for each parameter")
    if len(arguments.family or ()) > 1:
        raise InputError("give --family once; a system of several families needs a settings file")
    model = model_from(arguments, family_from(arguments))
    return {"model": model, "truth": numbers("truth", arguments.truth), "plan": _simple_plan(arguments)}
