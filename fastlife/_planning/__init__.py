"""Test planning."""

from .appraisal import check_plan, compare_plans
from .compromise import compromise_plan
from .criteria import CLASSICAL
from .design import Design
from .expectation import Information, information
from .optimal import optimize_plan
from .sizes import demonstration, sample_size

__all__ = [
    "CLASSICAL",
    "Design",
    "Information",
    "check_plan",
    "compare_plans",
    "compromise_plan",
    "demonstration",
    "information",
    "optimize_plan",
    "sample_size",
]
