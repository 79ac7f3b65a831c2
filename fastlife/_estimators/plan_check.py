"""Whether a plan can have given the data. Replicates of another test say nothing about this one.

The rows are matched with the groups by their stress. A group that has rows of its own is enacted again on their failure
times; groups that the stress does not tell apart are held to what their schemes allow together. Each check returns
what it finds amiss, in words.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.codes import Action
from .._base.errors import MismatchWarning, listed, shown
from .._base.table import figure
from .._base.types import Booleans, Floats, Integers
from .._compile.causes import candidate_sets, component_number
from .._compile.rows import histories_of
from .._values.data import LifeData, causes_of, is_exact, last_seen, plain_name
from .._values.model import Model
from .._values.plans import Group, Masking, Plan, rules_of
from .._values.schemes import Rules
from .._values.stress import Cycle, Profile, Setting, Settings, Steps, changes_of, level_at, levels_of, triggers_of
from .rounding import decimal_unit, grid_of, last_places, significant_digits

_SAME_TIME = 1e-6  # relative; it allows for single precision
_FEWEST_DIGITS = 2  # to which anyone rounds a time
_COARSEST = 0.05  # relative: the error of rounding to two digits
_SAME_LEVEL = 2e-3  # relative: a level such as 169.82 may be recorded as 170
_CYCLES_COMPARED = 3
_WHOLE_NUMBER = 1e-9  # as in the kernels, so that a tenth of 30 is 3
_IMPOSSIBLE = math.log(1e10)  # minus the log of a chance that is as good as none
_MOST_LISTED = 6


class _Slack:
    """How far rounding can have moved a time of these data."""

    def __init__(self, data: LifeData) -> None:
        times = np.unique(np.append(data.time, last_seen(data)))
        times = times[times > 0] if times.any() else np.ones(1)
        exact = is_exact(data)
        of_all = grid_of(times)
        # Planned times are round numbers anyway, so only failure times can show rounding to more than whole units.
        of_failures = (grid_of(data.time[exact]) or of_all) if exact.any() else None
        self.step = max(min(decimal_unit(times), 1), of_failures.step if of_failures else 0)
        self.coarse_step = of_all.step if of_all else decimal_unit(times)
        self.digits = significant_digits(times)

    def __call__(self, times: Floats) -> Floats:
        slack = np.maximum(np.minimum(self.coarse_step / 2, _COARSEST * times), _SAME_TIME * times)
        if self.digits:
            places = last_places(np.where(times > 0, times, self.step or 1), max(self.digits, _FEWEST_DIGITS))
            slack = np.maximum(slack, places / 2)
        # Times may be rounded up or down, but one that is on the grid stays where it is.
        return np.maximum(slack * (1 + _SAME_TIME), self.step * (1 - _SAME_TIME))

    def span(self, times: Floats, marks: Floats) -> tuple[Integers, Integers]:
        """Each time can stand for marks[first:stop], which are sorted."""
        slack = self(times)
        return np.searchsorted(marks, times - slack), np.searchsorted(marks, times + slack, "right")

    def near(self, times: Floats, marks: Floats) -> Booleans:
        first, stop = self.span(times, marks)
        return first < stop


class _Events(NamedTuple):
    """So many units at each time, in order."""

    time: Floats
    units: Floats

    @classmethod
    def of(cls, time: Floats, units: Floats) -> _Events:
        order = np.flatnonzero(units)[np.argsort(time[units > 0], kind="stable")]
        return cls(time[order], units[order])

    @property
    def total(self) -> int:
        return int(self.units.sum())

    def time_of(self, ranks: Floats | Integers) -> Floats:
        """Of the first unit, the second and so on."""
        return self.time[np.searchsorted(np.cumsum(self.units), ranks)]

    def among_first(self, entries: Integers) -> Floats:
        return np.append(0, np.cumsum(self.units))[entries]


class _Record:
    """What became of the units in some rows."""

    def __init__(self, data: LifeData, rows: Integers) -> None:
        time, count, event = data.time[rows], data.count[rows], data.event[rows]
        exact = ~(data.upper[rows] > 0) & event
        inspected = event & ~exact
        self.failed = _Events.of(time, count * exact)
        self.found = _Events.of(data.upper[rows][inspected], count[inspected])  # at an inspection
        self.intervals = time[inspected], data.upper[rows][inspected]
        self.left = _Events.of(time, count * (~event + data.removed[rows]))
        self.failures = self.failed.total + self.found.total
        self.units = self.failures + self.left.total
        self.end = float(np.fmax(time, data.upper[rows]).max())


def _is_implausible(events: float, trials: float, least: float, most: float) -> bool:
    """For a binomial count whose chance lies from `least` to `most`, by Chernoff's bound on its tail."""
    share = events / trials if trials else least
    chance = min(max(share, least), most)
    pairs = [(seen, expected) for seen, expected in ((share, chance), (1 - share, 1 - chance)) if seen > 0]
    divergence = sum(seen * math.log(seen / expected) if expected > 0 else math.inf for seen, expected in pairs)
    return trials > 0 and trials * divergence > _IMPOSSIBLE


# Stress


def _are_same_levels(recorded: Floats, planned: Floats) -> Booleans:
    return np.abs(recorded - planned) <= _SAME_LEVEL * np.abs(planned)


def _agree_until(recorded: Setting, planned: Setting, end: float, slack: _Slack, leeway: float) -> bool:
    """At two times between any two changes. A change may have moved by rounding, up to `leeway` times its time."""
    periods = [each.period for each in (recorded, planned) if isinstance(each, Cycle)]
    end = min(end, _CYCLES_COMPARED * min(periods, default=math.inf))
    edges = np.append(changes_of({"recorded": recorded, "planned": planned}, end), end)
    starts, widths = edges[:-1], np.diff(edges)
    lasting = widths > np.minimum(slack(edges[1:]), leeway * edges[1:])
    times = (starts + np.outer([0.25, 0.75], widths))[:, lasting].ravel()
    return bool(_are_same_levels(level_at(recorded, times), level_at(planned, times)).all())


def _as_triggered(planned: Setting, failed: _Events) -> Steps:
    """The steps that these failures set off."""
    counts = np.array([count for count in triggers_of(planned) if count <= failed.total], int)
    first, *later = levels_of(planned)
    reached = dict(zip(failed.time_of(counts).tolist(), later, strict=False))
    return Steps(list(reached), [first, *reached.values()])


def _follows(recorded: Setting, planned: Setting, record: _Record, group: Group, slack: _Slack) -> bool:
    """Whether the record's units can have been in the group, as far as one stress tells."""
    if not isinstance(recorded, Profile) and not isinstance(planned, Profile):
        return abs(recorded - planned) <= _SAME_LEVEL * abs(planned)
    if not triggers_of(planned):
        return recorded == planned or _agree_until(recorded, planned, record.end, slack, 2 * _COARSEST)
    if record.units == group.units:
        return _agree_until(recorded, _as_triggered(planned, record.failed), record.end, slack, 1)
    # These units are those of several groups, or a part of one, so the counts of failures are unknown.
    known = _are_same_levels(np.array(levels_of(recorded))[:, None], np.array(levels_of(planned)))
    return bool(known[0, 0] and known.any(1).all())


def _described(settings: Settings) -> str:
    parts = (f"{name} = {shown(s) if isinstance(s, Profile) else figure(s)}" for name, s in settings.items())
    return " and ".join(parts)


class _Pool(NamedTuple):
    """Groups and stress histories that belong together, by their numbers."""

    groups: frozenset[int]
    histories: list[int]


def _pools(groups_of: list[frozenset[int]]) -> list[_Pool]:
    """The connected parts of the graph in which each history is joined to the groups that can have given it."""
    pools: list[_Pool] = []
    for history, groups in enumerate(groups_of):
        linked = [pool for pool in pools if pool.groups & groups]
        pools = [pool for pool in pools if not pool.groups & groups]
        histories = [earlier for pool in linked for earlier in pool.histories]
        pools.append(_Pool(groups.union(*(pool.groups for pool in linked)), [*histories, history]))
    return pools


# Censoring


def _failure_range(rules: Rules, units: int) -> tuple[int, int]:
    if not rules.checkpoints or rules.action in (Action.SPARE, Action.WAIT):
        return rules.failures, rules.most_failures(units)
    return rules.least_failures, rules.failures


def _has_only_set_times(rules: Rules) -> bool:
    """No unit leaves at a failure, and the test ends at the last checkpoint."""
    return bool(rules.checkpoints) and rules.removals is None


def _jointly(groups: list[Group], record: _Record, slack: _Slack) -> Iterator[str]:
    """What must hold however the units are divided among the groups."""
    rules = [rules_of(group) for group in groups]
    units = sum(group.units for group in groups)
    if units != record.units:
        yield f"the plan has {units} units, but the data have {record.units}"
    least, most = np.sum([_failure_range(r, group.units) for r, group in zip(rules, groups, strict=True)], 0)
    if not least <= record.failures <= most:
        planned = least if least == most else f"at least {least}" if record.failures < least else f"at most {most}"
        yield f"the plan gives {planned} failures, but the data have {record.failures}"

    inspections = [np.array(r.checkpoints) for r in rules if r.action == Action.INSPECT]
    if record.failed.total and len(inspections) == len(groups):
        yield "the plan finds failures only at inspections, but the data have exact failure times"
    if record.found.total and not inspections:
        yield "the plan sees each failure as it happens, but the data have intervals"
    lower, upper = record.intervals
    scheduled = np.zeros(len(lower), bool)
    for times in inspections:
        (first, stop), (first_before, stop_before) = slack.span(upper, times), slack.span(lower, np.append(0, times))
        scheduled |= np.maximum(first, first_before) < np.minimum(stop, stop_before)
    for row in np.flatnonzero(~scheduled)[:1]:
        yield f"the data have a failure between {lower[row]:g} and {upper[row]:g}, which are not successive inspections"

    checkpoints = np.unique([time for r in rules if r.action != Action.SPARE for time in r.checkpoints])
    if all(r.traits.ends_by_checkpoint and not r.least_failures for r in rules):
        end = np.array([record.end])
        if end - slack(end) > checkpoints[-1]:
            yield f"the plan ends by {checkpoints[-1]:g}, but the data go on to {record.end:g}"
    planned_exits = slack.near(record.left.time, checkpoints)
    if not all(map(_has_only_set_times, rules)):
        planned_exits |= slack.near(record.left.time, record.failed.time)
    for time in record.left.time[~planned_exits][:1]:
        yield f"units leave unfailed at {time:g}, when the plan removes none"


def _at_set_times(rules: Rules, record: _Record, slack: _Slack) -> Iterator[str]:
    """Rounding blurs which checkpoint an event belongs to, so each count is a range."""
    times = np.array(rules.checkpoints)
    numbers = np.arange(len(times))

    def totals(events: _Events, checkpoint: Integers) -> Floats:
        """Up to each checkpoint."""
        return events.among_first(np.searchsorted(np.sort(checkpoint), numbers, "right"))

    def leaving(number: int, at_risk: float) -> float:
        if rules.withdrawn_counts:
            return min(at_risk, rules.withdrawn_counts[number])
        return int(_WHOLE_NUMBER + rules.withdrawn_fractions[number] * at_risk) if rules.withdrawn_fractions else 0

    failed, found, left = (slack.span(events.time, times) for events in (record.failed, record.found, record.left))
    most_failed = totals(record.failed, failed[0]) + totals(record.found, found[0])
    fewest_failed = totals(record.failed, failed[1]) + totals(record.found, found[1] - 1)
    most_left, fewest_left = totals(record.left, left[0]), totals(record.left, left[1] - 1)
    fewest = most = 0.0  # that the plan has removed so far
    for k in range(len(times) - 1):
        fewest += leaving(k, max(record.units - most_failed[k] - fewest, 0))
        most += leaving(k, max(record.units - fewest_failed[k] - most, 0))
        if most_left[k] < fewest or fewest_left[k] > most:
            planned, seen = (fewest, most_left[k]) if most_left[k] < fewest else (most, fewest_left[k])
            yield f"by {times[k]:g} the plan removes {planned:.0f} units, but the data remove {seen:.0f}"


def _at_random(rules: Rules, record: _Record, slack: _Slack) -> Iterator[str]:
    """Each spare unit has the same chance of leaving at each failure but the last."""
    first, stop = slack.span(record.left.time, record.failed.time)
    soonest, latest = record.failed.among_first(first) + 1, record.failed.among_first(stop)  # the failure, by rank
    chance = rules.removal_chance

    def is_implausible(ranks: Floats, least: float, most: float) -> bool:
        removed = float(record.left.units @ (ranks < rules.failures))
        offered = float(record.left.units @ np.minimum(ranks, rules.failures - 1))
        return _is_implausible(removed, offered, least, most)

    if is_implausible(soonest, chance, 1):
        yield f"the data keep units far longer than a chance of removal of {chance:g} would"
    if is_implausible(latest, 0, chance):
        yield "the data remove units before the last failure" + (
            f" far more often than a chance of {chance:g} would" if chance else ", and the plan does not"
        )


def _endings(rules: Rules, failed: _Events, slack: _Slack) -> Iterator[tuple[int, float]]:
    """Each way in which the scheme can have run: at how many failures it removes as planned, and when it ends."""
    failures = failed.total
    last = failed.time[-1] if failures else 0.0
    if not rules.checkpoints:
        yield failures - 1, last
        return
    stop = rules.checkpoints[0]
    blur = slack(failed.time)
    surely, possibly = (int(failed.units @ (failed.time + sign * blur <= stop)) for sign in (1, -1))  # by the stop
    if rules.action == Action.SPARE:
        yield from ((min(stages, failures - 1), last) for stages in range(surely, possibly + 1))
    elif rules.action == Action.WAIT:
        if possibly == failures:
            yield rules.failures - 1, stop
        if surely < failures == rules.failures:
            yield failures - 1, last
    else:
        if possibly == failures:
            yield (failures, stop) if failures < rules.failures else (failures - 1, last)
        if surely < failures == rules.least_failures:
            yield failures - 1, last


def _at_failures(rules: Rules, record: _Record, slack: _Slack) -> Iterator[str]:
    """The units that leave are matched in order with those that the scheme removes."""
    problems = []
    for stages, end in _endings(rules, record.failed, slack):
        removals = np.array((rules.removals or ())[:stages], float)
        times = record.failed.time_of(np.arange(1, stages + 1))
        planned = _Events.of(np.append(times, end), np.append(removals, record.left.total - removals.sum()))
        ranks = np.union1d(np.cumsum(planned.units), np.cumsum(record.left.units))
        due, seen = planned.time_of(ranks), record.left.time_of(ranks)
        wrong = np.flatnonzero(np.abs(seen - due) > slack(seen))
        if not len(wrong):
            return
        problems.append(f"units leave unfailed at {seen[wrong[0]]:g}, which the plan removes at {due[wrong[0]]:g}")
    yield from problems or [f"the data have a failure at {record.failed.time[-1]:g}, after the plan's test has ended"]


def _censoring(groups: list[Group], record: _Record, slack: _Slack) -> Iterator[str]:
    """Each check relies on those before it, so only the first finding counts."""
    yield from _jointly(groups, record, slack)
    if len(groups) == 1:
        rules = rules_of(groups[0])
        if _has_only_set_times(rules):
            yield from _at_set_times(rules, record, slack)
        elif rules.removals is None:
            yield from _at_random(rules, record, slack)
        else:
            yield from _at_failures(rules, record, slack)


def _groups(plan: Plan, data: LifeData) -> Iterator[str]:
    names = [name for name in plan.groups[0].stress if name in data.stress or plain_name(name) in data.stress]
    planned = [{name: group.stress[name] for name in names} for group in plan.groups]
    triggered = any(triggers_of(setting) for settings in planned for setting in settings.values())
    histories, history_of = histories_of(data, names)
    slack = _Slack(data)

    def rows_in(numbers: list[int]) -> Integers:
        return np.flatnonzero(np.isin(history_of, numbers) & (data.count > 0))

    def able_to_give(history: Settings, record: _Record) -> frozenset[int]:
        if not triggered and history in planned:
            return frozenset(k for k, settings in enumerate(planned) if settings == history)
        return frozenset(
            k
            for k, group in enumerate(plan.groups)
            if all(_follows(history[name], group.stress[name], record, group, slack) for name in names)
        )

    present = np.unique(history_of[data.count > 0]).tolist()
    groups_of = []
    for number in present:
        groups_of.append(able_to_give(histories[number], _Record(data, rows_in([number]))))
        if not groups_of[-1]:
            known = list(dict.fromkeys(map(_described, planned)))
            known[_MOST_LISTED:] = ["others"] * (len(known) > _MOST_LISTED)
            yield f"the data have units at {_described(histories[number])}, but the plan has {listed(known)}"
    for number in set(range(len(planned))).difference(*groups_of):
        yield f"the plan has units at {_described(planned[number])}, and the data have none there"
    for pool in _pools(groups_of):
        record = _Record(data, rows_in([present[k] for k in pool.histories]))
        where = f"at {_described(planned[min(pool.groups)])}, " if names else ""
        groups = [plan.groups[k] for k in sorted(pool.groups)]
        yield from (where + problem for problem in _censoring(groups, record, slack))


# Masking


def _masking(masking: Masking, model: Model, data: LifeData) -> Iterator[str]:
    """A censored sample knows only the causes that occur in it, so all of those together count as wholly hidden."""
    causes = causes_of(data)
    sets = candidate_sets(model, data)
    numbers = np.zeros(len(data), int) if causes.per_row is None else causes.per_row
    counts = np.bincount(numbers, data.count * data.event, len(sets))
    named = frozenset().union(*sets[1:]) or sets[0]
    table: dict[frozenset[str], float] = {}
    for listed_names, chance in masking.sets:
        key = frozenset(model.components[component_number(model, name)] for name in listed_names)
        table[key] = table.get(key, 0) + chance

    def chance_of_masking(cause: str, components: int) -> float:
        in_table = sum(chance for names, chance in table.items() if cause in names and len(names) > 1)
        return min(in_table + 1 - (1 - masking.hidden) * (1 - masking.innocent) ** (components - 1), 1)

    def is_possible(names: frozenset[str]) -> bool:
        if masking.hidden and names >= named:
            return True
        if len(names) == 1:
            return chance_of_masking(min(names), len(named)) < 1
        return bool(table.get(names) or (masking.innocent and masking.hidden < 1))

    for names, count in zip(sets, counts, strict=True):
        if count and not is_possible(names):
            kind = "no known cause" if names == sets[0] else f"the cause {' or '.join(sorted(names))}"
            yield f"the data have failures with {kind}, which the plan's masking never gives"
    masked = sum(count for names, count in zip(sets, counts, strict=True) if len(names) > 1)
    least = min(chance_of_masking(cause, len(named)) for cause in model.components) if len(named) > 1 else 0
    most = max(chance_of_masking(cause, len(model.components)) for cause in model.components)
    if _is_implausible(masked, data.failures, least, most):
        expected = 100 * min(max(masked / data.failures, least), most)
        yield f"the plan masks about {expected:.0f} % of the causes, but the data mask {masked:.0f} of {data.failures}"


def _mismatches(plan: Plan, model: Model, data: LifeData) -> Iterator[str]:
    is_own = plan == data.plan
    if not is_own:
        if plan.units != data.units:
            yield f"the plan has {plan.units} units, but the data have {data.units}"
        if data.count @ (data.entry > 0):
            yield "some units entered late, and a plan tests all from new"
        yield from _groups(plan, data)
    # Data that record no causes may carry a plan that was never run on a system.
    if len(model.components) > 1 and not (is_own and causes_of(data).recorded):
        yield from _masking(plan.masking, model, data)


def check_plan_against(plan: Plan, model: Model, data: LifeData) -> None:
    """Warns if the plan, which suits the model, cannot have given the data. Their times may have been rounded."""
    if mismatch := next(_mismatches(plan, model, data), None):
        message = (
            f"This plan cannot have given these data: {mismatch}. The replicates are those of another test, so the "
            "result may be far off. Give the plan as it was run, or go without one."
        )
        warnings.warn(message, MismatchWarning, stacklevel=4)
