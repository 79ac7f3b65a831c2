"""Units of measure, as headers and cells spell them."""

from __future__ import annotations

import re
from functools import lru_cache

from ..._values.acceleration import temperature_unit
from ..._values.data import plain_name

TIME_UNIT_NAMES = "hours hour hrs hr minutes mins seconds secs days weeks months years cycles km miles"
HOURS_IN = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "weeks": 168.0}
_TIME_UNITS = {*TIME_UNIT_NAMES.split(), "h", "min", "s", "sec"}
_SPELLINGS = {
    spelling: group.split()[0]
    for group in ("h hr hrs hour hours", "min mins minute minutes", "s sec secs second seconds", "d day days", "weeks",
                  "months", "years", "cycles", "km", "miles", "v volt volts", "kv", "%")
    for spelling in group.split()
}  # fmt: skip
_LONGEST_HEADER = 200


def key_of(header: str) -> str:
    """A header without its case, punctuation and unit: "OvenTemp (°C)" gives oven_temp."""
    return _key(header[:_LONGEST_HEADER])


@lru_cache(maxsize=1024)
def _key(header: str) -> str:
    return plain_name(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header))


def unit_in(header: str) -> str:
    """What stands in brackets."""
    match = re.search(r"\(([^()]*)\)|\[([^\[\]]*)\]", header)
    return (match[1] or match[2] or "").strip() if match else ""


def is_time_unit(text: str) -> bool:
    return key_of(text) in _TIME_UNITS


def known_unit(text: str) -> str | None:
    """One spelling for each of the usual units."""
    return _SPELLINGS.get(text.lower().rstrip(".")) or (None if text == "k" else temperature_unit(text))


def units_differ(one: str, other: str) -> bool:
    """Only where both are known, since a unit has many spellings."""
    known = known_unit(one), known_unit(other)
    return None not in known and known[0] != known[1]


def unit_of(header: str) -> str:
    """In brackets; or the header's last word, as in hours, time_h and celsius."""
    last = key_of(header).rpartition("_")[2]
    return unit_in(header) or (last if last in _TIME_UNITS or last in ("celsius", "kelvin", "fahrenheit") else "")
