"""The one table of what a column can hold, and of the headers that say so."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..._base.errors import Keyword, Message
from .units import TIME_UNIT_NAMES, is_time_unit, key_of, unit_in


class Role(NamedTuple):
    """Headers are matched as `key_of` gives them, with three degrees of trust."""

    meaning: str
    usual: str  # whole headers that give a column this role
    likely: str = ""  # a pattern that does so where no other column has the role, and the cells suit it
    hints: str = ""  # words that are reason enough for a warning


_THINGS = "(units|items|parts|pieces|pcs|samples|specimens|devices|duts|observations|obs|cases|systems)"
_NUMBER_OF = "(n|no|nr|nb|num|number|count|qty|quantity|total)_(of_)?"
_CLOCKS = (
    "(k|kilo|mega|m)?(cycles?|hours|hrs|revs|revolutions)|time|life|age|minutes|seconds|days|weeks|months|years"
    "|km|miles|kilomet(er|re)s|distance|odometer|mileage|operations|actuations|rotations|flights|landings|starts|shots"
)
_MOMENT = f"(_({_CLOCKS}|bound|limit|end|of_interval|interval|inspection))*"
_FAILURES = "(fail|fails|failed|failing|failures?|rejects?|rejected|defects|defective|deaths|dead|events)"

ROLES = {
    "time": Role(
        "the time",
        usual="time times t life lifetime lifetimes age duration ttf time_to_failure time_to_fail failure_time "
        "failure_times fail_time survival_time test_time state_end_time time_failed time_to_f_or_s time_on_test "
        f"mileage {TIME_UNIT_NAMES}",
        likely=rf"((operating|run|running|service|elapsed|total|test|fatigue|failure|engine|flight|cumulative|stress"
        rf"|inspection|readout|read|exposure)_|{_NUMBER_OF})?({_CLOCKS})(_(to|at|until|in|on|of)_\w+"
        r"|_(reading|driven|run|travell?ed|point))?|readout|read_?point|runtime|uptime|nf|n_f",
    ),
    "lower": Role(
        "the time, or an interval's lower end",
        usual="lower left lower_bound lower_time time_lower time_from last_inspected last_inspection interval_start",
        likely=rf"(last|previous|prior)_(inspect\w+|good|ok|check\w*|seen\w*|read\w*)(_\w+)?|(lower|left){_MOMENT}",
        hints="from start begin last previous prior lower low left after since min t1 t0 l",
    ),
    "upper": Role(
        "an interval's upper end",
        usual="upper right upper_bound upper_time time_upper time_to interval_end",
        likely=rf"(upper|right){_MOMENT}",
        hints="to end stop until upper right before found next max t2 u inspection inspected",
    ),
    "event": Role(
        "the status",
        usual="event events status state failed failure fail f_s f_or_s state_f_or_s outcome result observed delta "
        "category",
        hints="status state condition cond outcome result flag indicator ind code fail failed failure event cens "
        "censor censored censoring susp suspended survived dead alive broken",
    ),
    "censored": Role(
        "the status",
        usual="censored is_censored right_censored suspended suspension survived censor cens censoring",
    ),
    "count": Role(
        "the number of alike units",
        usual="count counts n quantity qty frequency freq number_of_units number_in_state n_units",
        likely=rf"{_NUMBER_OF}({_THINGS}|in_(group|state|row))|(unit|item|part)_count|pieces|pcs|group_size"
        "|multiplicity",
        hints="n no nr nb num number count counts qty quantity freq frequency size total weight weights wt w units "
        "items parts pieces pcs samples specimens devices duts cases repeats reps amount many anzahl menge stück "
        "nombre cantidad aantal antal",
    ),
    "removed": Role(
        "further units removed at that time",
        usual="removed removals removal withdrawn withdrawals",
        likely=rf"({_NUMBER_OF}|{_THINGS}_)(removed|removals|withdrawn|withdrawals|pulled)",
        hints="r ri removed removals withdrawn pulled suspensions survivors",
    ),
    "entry": Role(
        "the age at entry",
        usual="entry entry_time entry_age late_entry left_truncation truncation",
        likely=rf"({_CLOCKS})_at_entry|(entry|truncation)_({_CLOCKS})|left_truncated|entered",
        hints="entry entered truncation truncated",
    ),
    "before": Role(
        "the age by which the row had to fail to be seen",
        usual="before right_truncation right_truncation_time right_truncation_age upper_truncation truncation_right",
        likely=rf"(right|upper)_trunc(ation|ated)?(_(at|{_CLOCKS}|limit|point|bound|date))*"
        "|trunc(ation|ated)?_(right|upper)",
        hints="truncation truncated trunc cutoff tr rtrunc",
    ),
    "cause": Role(
        "the cause of failure",
        usual="cause causes mode modes failure_mode failure_modes failure_cause cause_of_failure component components "
        "candidates",
        likely="(fail|failure)_(mechanism|reason)|root_cause|fail_mode|mode_of_failure|failed_(component|part)",
    ),
}
ARGUMENTS = ("time", "event", "censored", "count", "removed", "lower", "upper", "entry", "before", "cause")
STATUSES = frozenset({"event", "censored"})

# Headers that have a role only in one layout, or in pairs.
STARTS = re.compile(rf"(({_CLOCKS}|interval)_)?(start|begin|from){_MOMENT}")
ENDS = re.compile(rf"(({_CLOCKS}|interval)_)?(end|stop|to|until){_MOMENT}")
ON_TEST = re.compile(
    rf"({_NUMBER_OF})?({_THINGS}_)?(on_test|in_test|under_test|at_risk|risk|tested|inspected|entering|in)"
    r"|sample_size|samplesize|ss|size|risk_set"
)
FAILURES = re.compile(rf"((new|cum|cumulative)_)?({_NUMBER_OF}|{_THINGS}_)?{_FAILURES}(_(count|qty|{_THINGS}))?")
SUSPENSIONS = re.compile(rf"({_NUMBER_OF}|{_THINGS}_)?(suspensions?|suspended|censored|removed|removals|withdrawn)")
SHIPPED = re.compile(rf"({_NUMBER_OF}|{_THINGS}_)?(shipped|shipments?|sold|sales|in_service|produced|built|volume)\w*")
# These mean one thing in one package and another in the next.
UNCLEAR = {"units": ("count",), "number": ("count",), "weight": ("count",), "weights": ("count",),
           "failures": ("count", "event")}  # fmt: skip

_ROLE_OF = {header: name for name, role in ROLES.items() for header in role.usual.split()}
_LABELS = re.compile(
    r"(unit|sample|specimen|item|part|row|serial)?_?(id|no|nr|number|index)?|unnamed_\d+|#|notes?|comments?|remarks?"
    r"|subset_id|serial_\w+|s_n|sn|description"
)
_BARE_LABELS = re.compile(r"no|nr|number|#|unnamed_\d+|")
_STRESSES = re.compile(
    r"temp|celsius|kelvin|volt|^kv|^rh$|humid|stress|load|pressure|current|^high$|accel|^eta$|^level$"
)
_QUANTITIES = re.compile(
    r"(^|_)(oven|chamber|speed|rpm|rate|torque|force|strain|amplitude|vibration|power|field|bias|dose|ksi|psi|mpa|hz"
    r"|thickness|length|width|diameter|hardness|concentration|duty|salinity)(_|$)|^(v|mv|ma)$"
)
_GROUPS = re.compile(
    r"(^|_)(supplier|vendor|manufacturer|maker|brand|design|version|revision|rev|variant|model|material|alloy|coating"
    r"|lot|batch|plant|site|factory|line|shift|operator|machine|group|set|treatment|process|region|location|customer"
    r"|product|grade|package|wafer|board|cell|position|slot|socket|channel|fixture|rack|rig|station|block|run|trial)"
    r"(_(id|no|nr|number|code|name|type))?$"
)


def either(first: str, *others: str) -> Message:
    """A choice of keywords, for a remedy."""
    return Message(Keyword(first), *(Message(" or ", Keyword(name)) for name in others))


def _without_unit(key: str) -> str:
    head, _, tail = key.rpartition("_")
    return head.removesuffix("_in") if head and is_time_unit(tail) else key


def usual_role(header: str) -> str | None:
    """Also takes a unit that is joined to the name, as in time_h and hours_to_failure."""
    key = key_of(header)
    if unit_in(header).lower().endswith("hz"):  # a frequency that counts no units
        return None
    if key.endswith("_to_failure") and is_time_unit(key.removesuffix("_to_failure")):
        return "time"
    return _ROLE_OF.get(key) or _ROLE_OF.get(_without_unit(key))


def matches(pattern: re.Pattern[str] | str, header: str) -> bool:
    key = key_of(re.sub(r"^#(?=.)", "number ", header))
    return bool(pattern) and any(re.fullmatch(pattern, each) for each in (key, _without_unit(key)))


def likely_role(header: str) -> str | None:
    """The last that matches, since "Hours at entry" also looks like a time."""
    return next((name for name in reversed(ROLES) if matches(ROLES[name].likely, header)), None)


def any_role(header: str) -> str | None:
    """What a header suggests by itself, for those who look for the header's row."""
    if role := usual_role(header) or likely_role(header):
        return role
    return "lower" if matches(STARTS, header) else "upper" if matches(ENDS, header) else None


def hints_at(header: str, *roles: str) -> bool:
    words = set(key_of(header.replace("#", " number ")).split("_"))
    return any(not words.isdisjoint(ROLES[role].hints.split()) for role in roles)


def is_label(header: str) -> bool:
    """A serial number or a comment."""
    return bool(_LABELS.fullmatch(key_of(header)))


def is_identifier(header: str) -> bool:
    """Such as "Device ID", which is a number without being an amount."""
    return bool(
        re.search(r"._(id|no|nr|number|index)$|^(rank|order|seq|sequence)$", key_of(header))
    ) or header.endswith(" #")


def is_bare_label(header: str) -> bool:
    """Such as "No.", which may number the units or count them."""
    return bool(_BARE_LABELS.fullmatch(key_of(header)))


def is_usual_stress(header: str) -> bool:
    return bool(_STRESSES.search(key_of(header)))


def is_measurement(header: str) -> bool:
    """A physical quantity other than time."""
    unit = unit_in(header)
    has_other_unit = bool(unit) and not is_time_unit(unit) and not hints_at(unit, "count") and "/" not in unit[1:2]
    return is_usual_stress(header) or bool(_QUANTITIES.search(key_of(header))) or has_other_unit


def is_usual_group(header: str) -> bool:
    return bool(_GROUPS.search(key_of(header)))


def find(headers: list[str], name: object) -> list[int]:
    """Columns with this header; failing that, with one that differs only in case, spacing or unit."""
    exact = [k for k, header in enumerate(headers) if header == str(name).strip()]
    return exact or [k for k, header in enumerate(headers) if header and key_of(header) == key_of(str(name))]
