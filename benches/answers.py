"""Times answers and their bounds: answers.py [FOLDER]

With the folder of a built release 0.1.0, it times that too, by turns, and gives the speed-ups beside their targets.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import settings
from timing import HERE, seconds

import fastlife as fl

TURNS = 2
LONG_ENOUGH = 0.3  # seconds; slower work is not repeated within a turn


class Workload(NamedTuple):
    work: Callable[[], object]
    speed_up: int  # wanted over release 0.1.0


def workloads() -> dict[str, Workload]:
    fit = fl.fit(fl.Model(fl.Weibull(), fl.Arrhenius("temp", use=130, unit="C")), fl.datasets.motorettes())
    two_modes = fl.Model(fl.series(fl.Weibull("turn"), fl.Weibull("ground")), fl.Arrhenius("temp", use=180, unit="C"))
    modes = fl.fit(two_modes, fl.datasets.motor_insulation_modes())
    boot = fl.bootstrap(fit, 2000, rng=1)
    day = {"temp": fl.Cycle(fl.Steps([20], [130, 160]), 24)}
    step_down = {"temp": fl.Steps([2000], [170, 110])}
    fractions = (0.1 + 1e-5 * np.arange(200)).tolist()
    times = np.linspace(1e3, 6e4, 100)
    study = partial(fl.study, quantiles=[0.1], rng=1)
    profiled = partial(study, intervals="profile")
    return {
        "200 times B10, Wald": Workload(lambda: [fit.quantile(p) for p in fractions], 4),
        "40 times B10, profile": Workload(lambda: [fit.quantile(p, method="profile") for p in fractions[:40]], 15),
        "Reliability at 100 times, profile": Workload(lambda: fit.reliability(times, method="profile"), 100),
        "Mean life, 2000 replicates": Workload(boot.mean_life, 50),
        "Mean life under a daily cycle": Workload(lambda: fit.mean_life(day), 30),
        "B10 under a step down, profile": Workload(lambda: fit.quantile(0.1, step_down, method="profile"), 200),
        "Two modes' shares, profile": Workload(lambda: modes.shares({"temp": 220}, method="profile"), 30),
        "Weibull study of 200, profile B10": Workload(lambda: profiled(*settings.weibull(), 200), 50),
        "Masked study of 100, profile B10": Workload(lambda: profiled(*settings.masked(), 100), 20),
        "Hybrid study of 10, profile B10": Workload(lambda: profiled(*settings.hybrid(), 10), 100),
        "Masked study of 5000, Wald B10": Workload(lambda: study(*settings.masked(), 5000), 5),
    }


def best_time(name: str) -> float:
    work = workloads()[name].work
    first = seconds(work, repeats=1)
    return first if first > LONG_ENOUGH else seconds(work)


def time_in(folder: str, name: str) -> float:
    command = [sys.executable, "-W", "ignore", "-c", "import answers, sys; print(answers.best_time(sys.argv[1]))", name]
    environment = os.environ | {"PYTHONPATH": os.path.abspath(folder)}
    return float(subprocess.run(command, cwd=HERE, env=environment, capture_output=True, check=True).stdout)


def row(name: str, wanted: int, release: str | None) -> tuple[object, ...]:
    if release is None:
        return name, f"{1e3 * best_time(name):.3g} ms", "", wanted
    ours, theirs = np.min([(best_time(name), time_in(release, name)) for _ in range(TURNS)], axis=0)
    return name, f"{1e3 * ours:.3g} ms", f"{theirs / ours:.1f}", wanted


if __name__ == "__main__":
    rows = [row(name, each.speed_up, sys.argv[1] if len(sys.argv) > 1 else None) for name, each in workloads().items()]
    print(fl.Table(("Work", "Time", "Times as fast as 0.1.0", "Target"), rows).to_markdown())
