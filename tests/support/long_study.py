"""A study of many batches, which tests share out, interrupt and resume."""

import subprocess
import sys
from operator import itemgetter

import numpy as np

import fastlife as fl
from support import TESTS
from support.cases import masked_study


def run(replications=20_000, **options):
    return fl.study(*masked_study(), replications, **{"rng": 5, "derived": {"again": itemgetter("c1.scale")}} | options)


def digest(study):
    return study.table().to_csv(), study.table("intervals").to_csv(), np.array(list(study.estimates.values())).tobytes()


def start(*lines):
    code = f"import sys; sys.path.append({str(TESTS)!r}); from support.long_study import run; " + "; ".join(lines)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code], stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
