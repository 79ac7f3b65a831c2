"""Whether a plan can have given the data. Replicates of another test say nothing about this one.

The rows are matched with the groups by their stress. A group that has rows of its own is enacted again on their failure
times; groups that the stress does not tell apart are held to what their schemes allow together. Each check returns
what it finds amiss, in words.
"""

from __future__ import annotations

from collections.abc import Iterator

from ..._base.errors import Caution, MismatchWarning, warn
from ..._values.data import LifeData, causes_of, is_truncated
from ..._values.model import Model
from ..._values.plans import Plan
from .groups import group_mismatches
from .masking import masking_mismatches


def _mismatches(plan: Plan, model: Model, data: LifeData) -> Iterator[str]:
    is_own = plan == data.plan
    if not is_own:
        if plan.units != data.units:
            yield f"the plan has {plan.units} units, but the data have {data.units}"
        if data.count @ (data.entry > 0):
            yield "some units entered late, and a plan tests all from new"
        if is_truncated(data):
            yield "some rows are right-truncated, and a plan sees its survivors too"
        yield from group_mismatches(plan, data)
    # Data that record no causes may carry a plan that was never run on a system.
    if len(model.components) > 1 and not (is_own and causes_of(data).recorded):
        yield from masking_mismatches(plan.masking, model, data)


def check_plan_against(plan: Plan, model: Model, data: LifeData) -> None:
    """Warns if the plan, which suits the model, cannot have given the data. Their times may have been rounded."""
    if mismatch := next(_mismatches(plan, model, data), None):
        message = (
            f"This plan cannot have given these data: {mismatch}. The replicates are those of another test, so the "
            "result may be far off. Give the plan as it was run, or go without one."
        )
        warn(Caution(message, MismatchWarning))
