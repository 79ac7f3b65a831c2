"""Plans that differ from a given one in one respect."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.value import call_of
from .._values.plans import Group, Plan, rules_of
from .._values.schemes import BinomialRemovals, Progressive, ProgressiveTypeI, Scheme, TypeII
from .._values.stress import Steps, triggers_of


def with_group(plan: Plan, number: int, group: Group) -> Plan:
    return Plan([*plan.groups[:number], group, *plan.groups[number + 1 :]], plan.masking)


def with_stress(group: Group, name: str, setting: Any) -> Group:
    return Group(group.units, group.scheme, {**group.stress, name: setting})


def with_removals(group: Group, removals: Any) -> Group:
    keywords = call_of(group.scheme)[1] if isinstance(group.scheme, Progressive) else {}
    return Group(group.units, Progressive([int(r) for r in removals], **keywords), group.stress)


def planned_removals(group: Group) -> tuple[int, ...] | None:
    """None unless the scheme removes set numbers at failures."""
    if isinstance(group.scheme, TypeII):
        return (*[0] * (group.scheme.failures - 1), group.units - group.scheme.failures)
    return rules_of(group).removals if isinstance(group.scheme, Progressive) else None


def apportion(shares: Any, total: int, least: int = 0) -> list[int]:
    """Whole numbers in these proportions, by largest remainders."""
    exact = np.asarray(shares, float) / (np.sum(shares) or 1) * total
    counts = np.maximum(np.floor(exact + 1e-9), least).astype(int)
    while (missing := total - counts.sum()) != 0:
        wanting = np.where((missing < 0) & (counts <= least), -np.inf, np.sign(missing) * (exact - counts))
        counts[np.argmax(wanting)] += np.sign(missing)
    return counts.tolist()


def resized(group: Group, units: int) -> Group:
    """With every count of failures and removals in proportion."""

    def scaled(count: int) -> int:
        return min(units, max(1, round(count * units / group.units)))

    scheme: Scheme = group.scheme
    if isinstance(scheme, TypeII):
        scheme = TypeII(scaled(scheme.failures))
    elif isinstance(scheme, BinomialRemovals):
        scheme = BinomialRemovals(scaled(scheme.failures), scheme.chance)
    elif isinstance(scheme, ProgressiveTypeI) and scheme.removals:
        scheme = type(scheme)(scheme.times, [count * units // group.units for count in scheme.removals])
    elif isinstance(scheme, Progressive):
        m, removals = scaled(scheme.failures), scheme.removals
        if not isinstance(removals, str):
            stages = np.round(np.linspace(0, m - 1, len(removals))).astype(int) if len(removals) > 1 else [m - 1]
            removals = tuple(apportion(np.bincount(stages, removals, m), units - m))
        least = min(m, scaled(scheme.min_failures)) if scheme.min_failures else 0
        scheme = Progressive(removals, scheme.stop, rule=scheme.rule, failures=m, min_failures=least)
    stress = dict(group.stress)
    for name, setting in stress.items():
        if isinstance(setting, Steps) and triggers_of(setting):
            level_after = dict(zip(map(scaled, setting.after_failures), setting.levels[1:], strict=True))
            stress[name] = Steps(after_failures=list(level_after), levels=[setting.levels[0], *level_after.values()])
    return Group(units, scheme, stress)


def allocated(plan: Plan, units: Sequence[int]) -> Plan:
    return Plan([resized(group, n) for group, n in zip(plan.groups, units, strict=True)], plan.masking)


def with_total(plan: Plan, total: int) -> Plan:
    return allocated(plan, apportion([group.units for group in plan.groups], total, 1))
