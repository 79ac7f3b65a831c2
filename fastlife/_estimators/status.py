"""Why a search found no maximum, in words that a user can act on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .._base.codes import Outcome
from .._base.errors import listed
from .._base.types import Floats
from .._catalogue.systems import System
from .._compile.causes import candidate_sets
from .._compile.graph import graph_of
from .._compile.rows import histories_of
from .._values.data import LifeData, is_exact, last_seen
from .._values.model import Model, free_parameters, sources_of
from .._values.stress import Steps, changes_of, level_at
from .._values.terms import term_parameters


def _names_of(model: Model, short: str, among: list[str]) -> list[str]:
    return [name for name in among if name in {source.get(short) for source in sources_of(model)}]


def _stress_causes(model: Model, data: LifeData, loose: list[str]) -> Iterator[str]:
    for term in model.acceleration:
        names = listed(name for p in term_parameters(term) for name in _names_of(model, p.name, loose))
        if not names:
            continue
        settings, index = histories_of(data, [term.stress])
        seen: set[float] = set()
        with_failures: set[float] = set()
        for k, history in enumerate(settings):
            setting, ends = history[term.stress], last_seen(data)[index == k]
            seen.update(level_at(setting, np.append(changes_of(history, ends.max()), ends)).tolist())
            with_failures.update(level_at(setting, ends[data.event[index == k]]).tolist())
        changes = [time for history in settings if isinstance(s := history[term.stress], Steps) for time in s.times]
        if len(seen) == 1 and changes:
            yield (
                f"The test ended (at {last_seen(data).max():g}) before the stress {term.stress!r} changed (at "
                f"{min(changes):g}). Change it earlier, test for longer, or fix {names}."
            )
        elif len(seen) == 1:
            yield (
                f"All units ran at a single stress level, {term.stress} = {min(seen):g}. Test at a second level, or "
                f"fix {names} at a known value."
            )
        elif idle := sorted(seen - with_failures):
            yield (
                f"There are no failures at {term.stress} = {listed(f'{level:g}' for level in idle[:5])}, and the other "
                f"levels cannot make up for that. Test for longer there, or fix {names}."
            )


def _component_causes(model: Model, data: LifeData, loose: list[str]) -> Iterator[str]:
    for component, source in zip(model.components, sources_of(model), strict=True):
        own = any(name in loose and name not in model.shared for name in source.values())
        if len(model.components) > 1 and own and frozenset([component]) not in candidate_sets(model, data):
            yield (
                f"Component {component} is never named as the sole cause of a failure. Leave it out, fix or share its "
                "parameters, or give them priors."
            )


def _time_causes(data: LifeData) -> Iterator[str]:
    failed = data.event & (data.count > 0)
    times = last_seen(data)[failed]
    if times.min() < times.max():
        return
    remedy = "so the data show no spread. Fix the shape at a known value, or collect more failures."
    if not is_exact(data)[failed].all():
        yield f"All failures were found at one inspection, {remedy}"
    elif data.failures > 1:
        yield f"All failure times are equal ({times[0]:g}), {remedy}"
    elif times[0] >= last_seen(data).max():
        yield f"The only failure is the last observation, {remedy}"


def explain(model: Model, data: LifeData, outcome: int, estimates: Floats, unbounded: bool) -> str:
    """`estimates` are coordinates: infinite where they run away, NaN where they are undetermined."""
    if outcome == Outcome.FAILED:
        return (
            f"The fit failed: the search for {listed(model.parameters)} found no maximum of the likelihood. Give "
            "start values, fix a parameter, or try a simpler model."
        )
    pairs = list(zip(free_parameters(model), estimates.tolist(), strict=True))
    loose = [p.name for p, x in pairs if not math.isfinite(x)]
    edges = [f"{p.name} {'=' if p.closed and x < 0 else '->'} {p.natural(x):g}" for p, x in pairs if math.isinf(x)]
    if outcome == Outcome.UNIDENTIFIED:
        finding = f"These data cannot determine {listed(loose)} (unidentified)."
    else:
        rise = "grows without limit toward" if unbounded else "is highest on"
        finding = f"The likelihood {rise} the boundary {listed(edges)}."
        if others := [p.name for p, x in pairs if math.isnan(x)]:
            finding += f" That leaves no estimate of {listed(others)}."
    causes = [
        f"The data favour the simpler model: fix {p.name} at {p.low:g} for intervals of the usual meaning."
        for p, x in pairs
        if p.closed and x == -math.inf
    ]
    causes += [*_stress_causes(model, data, loose), *_component_causes(model, data, loose)]
    causes += _time_causes(data) if unbounded or not causes else ()
    general = "The model is more flexible than these data can support: fix a parameter, or take a simpler model."
    return " ".join([finding, *(causes or [general])])


def _twins(system: System, names: Iterator[str]) -> Iterator[tuple[str, str]]:
    """Pairs of components of one kind, side by side in one gate."""
    leaves = []
    for part in system.parts:
        if isinstance(part, System):
            yield from _twins(part, names)
        else:
            leaves.append((next(names), (type(part), part.fixed)))
    yield from ((a, b) for (a, kind), (b, other) in combinations(leaves, 2) if kind == other)


def caveats(model: Model, data: LifeData, estimates: Floats) -> list[str]:
    """What a user should know even of a verified maximum."""
    if len(model.components) == 1 and max(map(abs, estimates.tolist()), default=0) < 708:
        return []
    found = [
        f"{p.name} is beyond the range of double precision, because the use level lies so far from the test's "
        "stresses. Choose a use level nearer to them."
        for p, x in zip(free_parameters(model), estimates.tolist(), strict=True)
        if abs(x) > 708 and p.low > -math.inf
    ]
    if isinstance(model.system, System):
        law = dict(zip(model.components, graph_of(model).component_laws, strict=True))
        found += [
            f"No recorded cause tells {a} from {b}, so their estimates may be swapped. Record some causes."
            for a, b in _twins(model.system, iter(model.components))
            if law[a] != law[b] and not model.fixed and all((a in s) == (b in s) for s in candidate_sets(model, data))
        ][:1]
    return found
