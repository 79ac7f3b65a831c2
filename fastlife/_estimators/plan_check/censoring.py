"""Whether the groups' schemes can have given a record."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.codes import Action
from ..._base.types import Floats, Integers
from ..._values.plans import Group, rules_of
from ..._values.schemes import Rules
from .record import Events, Record, Slack, is_implausible

_WHOLE_NUMBER = 1e-9  # as in the kernels, so that a tenth of 30 is 3


def _failure_range(rules: Rules, units: int) -> tuple[int, int]:
    if not rules.checkpoints or rules.action in (Action.SPARE, Action.WAIT):
        return rules.failures, rules.most_failures(units)
    return rules.least_failures, rules.failures


def _has_only_set_times(rules: Rules) -> bool:
    """No unit leaves at a failure, and the test ends at the last checkpoint."""
    return bool(rules.checkpoints) and rules.removals is None


def _jointly(groups: list[Group], record: Record, slack: Slack) -> Iterator[str]:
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


def _at_set_times(rules: Rules, record: Record, slack: Slack) -> Iterator[str]:
    """Rounding blurs which checkpoint an event belongs to, so each count is a range."""
    times = np.array(rules.checkpoints)
    numbers = np.arange(len(times))

    def totals(events: Events, checkpoint: Integers) -> Floats:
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


def _at_random(rules: Rules, record: Record, slack: Slack) -> Iterator[str]:
    """Each spare unit has the same chance of leaving at each failure but the last."""
    first, stop = slack.span(record.left.time, record.failed.time)
    soonest, latest = record.failed.among_first(first) + 1, record.failed.among_first(stop)  # the failure, by rank
    chance = rules.removal_chance

    def is_unlikely(ranks: Floats, least: float, most: float) -> bool:
        removed = float(record.left.units @ (ranks < rules.failures))
        offered = float(record.left.units @ np.minimum(ranks, rules.failures - 1))
        return is_implausible(removed, offered, least, most)

    if is_unlikely(soonest, chance, 1):
        yield f"the data keep units far longer than a chance of removal of {chance:g} would"
    if is_unlikely(latest, 0, chance):
        yield "the data remove units before the last failure" + (
            f" far more often than a chance of {chance:g} would" if chance else ", and the plan does not"
        )


def _endings(rules: Rules, failed: Events, slack: Slack) -> Iterator[tuple[int, float]]:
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


def _at_failures(rules: Rules, record: Record, slack: Slack) -> Iterator[str]:
    """The units that leave are matched in order with those that the scheme removes."""
    problems = []
    for stages, end in _endings(rules, record.failed, slack):
        removals = np.array((rules.removals or ())[:stages], float)
        times = record.failed.time_of(np.arange(1, stages + 1))
        planned = Events.of(np.append(times, end), np.append(removals, record.left.total - removals.sum()))
        ranks = np.union1d(np.cumsum(planned.units), np.cumsum(record.left.units))
        due, seen = planned.time_of(ranks), record.left.time_of(ranks)
        wrong = np.flatnonzero(np.abs(seen - due) > slack(seen))
        if not len(wrong):
            return
        problems.append(f"units leave unfailed at {seen[wrong[0]]:g}, which the plan removes at {due[wrong[0]]:g}")
    yield from problems or [f"the data have a failure at {record.failed.time[-1]:g}, after the plan's test has ended"]


def censoring_mismatches(groups: list[Group], record: Record, slack: Slack) -> Iterator[str]:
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
