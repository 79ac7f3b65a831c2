"""Versioned JSON files of models, plans, data and fits, and TOML files of settings. docs/formats.md describes both."""

from __future__ import annotations

import json
import math
import re
import tomllib
from collections.abc import Collection
from typing import Any

import numpy as np

from .._base.arguments import choice, float_array, instance, whole
from .._base.errors import InputError, listed, prefixed, shown
from .._base.files import read_bytes, write_text
from .._base.value import Named, Value
from .._compile.maximum import OUTCOME_NAMES, Maximum
from .._compile.rows import model_for, surface_for
from .._estimators.fit import Fit
from .._values.data import LifeData, Origin, annotated, arguments_of, origin_of
from .._values.model import Model
from .._values.plans import Plan
from .codec import MAX_DEPTH, TOO_DEEP, check_plain, decode, encode, without_repeats
from .reading.text import decode as decode_text

FORMAT, VERSION = "fastlife", 1
MAX_JSON_BYTES, MAX_TOML_BYTES = 2**30, 2**22
# tomllib takes time and memory as the square of the number of parts in a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+)""" + f"{{{MAX_DEPTH}}}")


def _data_table(data: LifeData) -> dict[str, Any]:
    origin = origin_of(data)
    return encode({"columns": arguments_of(data), "plan": origin.plan, "notes": origin.notes, "units": origin.units})


def _fit_table(fit: Fit) -> dict[str, Any]:
    """`params` and `se` are for other readers; loading derives them again from `search`."""
    found = fit._maximum
    search = found._asdict() | {"outcome": OUTCOME_NAMES[found.outcome], "parameters": fit.model.parameters}
    public = {"model": fit.model, "method": fit.method, "status": fit.status, "params": fit.params, "se": fit.se}
    return encode(public | {"search": search}) | {"data": _data_table(fit.data)}


def save(value: Any, path: Any) -> None:
    """Writes a fit, data, a model, a plan, or a part of one, as JSON. An existing file is replaced atomically."""
    if isinstance(value, Fit):
        content = {"fit": _fit_table(value)}
    elif isinstance(value, LifeData):
        content = {"data": _data_table(value)}
    elif isinstance(value, Value):
        content = {"value": encode(value)}
    else:
        raise InputError(f"save takes a fit, data, a model or a plan, and then the path; not {shown(value)}")
    text = json.dumps(
        {"format": FORMAT, "version": VERSION} | content, allow_nan=False, indent=1 if "value" in content else None
    )
    if len(text) > MAX_JSON_BYTES:
        raise InputError(f"the file would have more than {MAX_JSON_BYTES:,} bytes, which is the limit")
    write_text(path, text + "\n")


def _load_data(table: Any) -> LifeData:
    columns = dict(table["columns"])
    columns["stress"] = decode(columns["stress"], "stress")
    if (plan := decode(table["plan"], "plan")) is not None:
        instance("plan", plan, Plan)
    units: Named[str] = Named((name, str(unit)) for name, unit in table["units"].items())
    return annotated(LifeData(**columns), Origin(plan, tuple(map(str, table["notes"])), units))


def _is_consistent(maximum: Maximum, surface: Any) -> bool:
    """The tolerances leave room for another machine's rounding, and for a writer that keeps fewer digits."""
    if maximum.rank < len(maximum.point) or np.isnan(maximum.table).any():
        return False
    with np.errstate(all="ignore"):
        return (
            np.allclose(maximum.estimate, maximum.point, rtol=1e-9, atol=0)
            and np.allclose(maximum.error, np.hypot.reduce(maximum.roots, initial=0), rtol=1e-6, atol=0)
            and math.isclose(surface.evaluate(maximum.point, 0)[0], maximum.loglik, rel_tol=1e-7, abs_tol=1e-5)
        )


def _load_fit(table: Any) -> Fit:
    data, search = _load_data(table["data"]), table["search"]
    model: Model = model_for(decode(table["model"], "model"), data)
    surface, n = surface_for(model, data), len(model.parameters)
    rows = np.array([float_array("a row of the search", row) for row in search["table"]])
    if tuple(search["parameters"]) != model.parameters or rows.shape != (3 + n, n) or not (data.failures or not n):
        raise InputError("the estimates do not belong to the model")
    outcome = OUTCOME_NAMES.index(choice("outcome", search["outcome"], OUTCOME_NAMES[:4]))
    loglik = math.nan if search["loglik"] is None else float(search["loglik"])
    maximum = Maximum(
        outcome, whole("rank", search["rank"], 0, n), whole("iterations", search["iterations"]), loglik, rows
    )
    if maximum.converged and not _is_consistent(maximum, surface):
        raise InputError("the estimates do not belong to the model and the data; if either was edited, fit again")
    return Fit(model, data, maximum, str(table["method"]))


def load(path: Any) -> Any:
    """Reads what `save` wrote. Nothing in the file is run as code."""
    raw = read_bytes(path, MAX_JSON_BYTES)
    try:
        document = json.loads(raw, object_pairs_hook=without_repeats)
        if document["format"] != FORMAT:
            raise KeyError("format")
        if document["version"] != VERSION:
            raise InputError(
                f"it has format version {shown(document['version'])}, and this fastlife reads version {VERSION}"
            )
        if "fit" in document:
            return _load_fit(document["fit"])
        if "data" in document:
            return _load_data(document["data"])
        instance("value", value := decode(document["value"], "value"), Value)
        return value
    except InputError as error:
        raise prefixed(f"{path}: ", error) from None
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{path} is not a file that fastlife saved, or is damaged ({type(error).__name__}: {str(error)[:80]})"
        ) from None


def load_settings(path: Any, options: Collection[str] = ()) -> dict[str, Any]:
    """A TOML file's model, truth, plan and priors as values; tables named in `options` stay as they are."""
    text = decode_text(str(path), read_bytes(path, MAX_TOML_BYTES), None, [])
    if _DEEP_KEY.search(text):
        raise InputError(f"{path}: {TOO_DEEP}")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error!s:.300}") from None
    known = ["model", "truth", "plan", "priors", *options]
    try:
        if (version := document.pop("version", VERSION)) != VERSION:
            raise InputError(f"it has format version {shown(version)}, and this fastlife reads version {VERSION}")
        if unknown := [name for name in document if name not in known]:
            raise InputError(f"{shown(unknown[0])} is none of: {listed(known)}")
        for name in options:
            check_plain(document.get(name), name)
        return {name: item if name in options else decode(item, name) for name, item in document.items()}
    except InputError as error:
        raise prefixed(f"{path}: ", error) from None
