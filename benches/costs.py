"""The cost of a replication by family and by system, and how a fit grows with its rows: python benches/costs.py"""

import sys

import numpy as np
import settings
from timing import HERE, in_fresh_process, readable, seconds

import fastlife as fl

sys.path.append(str(HERE.parent / "tests"))
from support.oracle import FAMILIES


def per_replication(model, truth, plan):
    count = int(np.clip(0.3 / seconds(lambda: fl.study(model, truth, plan, 20, rng=1), 2) * 20, 20, 50_000))
    converged = fl.study(model, truth, plan, count, rng=1).counts["converged"] / count
    return seconds(lambda: fl.study(model, truth, plan, count, rng=1), 3) / count, converged


def families():
    for name, (_, truth) in FAMILIES.items():
        spent, converged = per_replication(getattr(fl, name)(), truth, settings.weibull()[2])
        yield name, round(1e6 * spent, 1), round(100 * converged)


def systems():
    for n in (2, 3, 5, 10, 20):
        parts, plan = [fl.Weibull() for _ in range(n)], fl.Plan(fl.Group(400), masking=0.2)
        truth = [value for k in range(n) for value in (1 + 0.1 * k / n, 1.5)]
        gates = fl.series(*parts), fl.parallel(*parts), fl.k_of_n(n // 2 + 1, *parts)
        yield n, *(readable(per_replication(gate, truth, plan)[0]) for gate in gates)


def rows():
    for n in (10**4, 10**5, 10**6, 10**7):
        setup = "from timing import seconds; settings.fit_arrays(*settings.accelerated(99))\n"
        setup += f"columns = settings.accelerated({n})\n"
        spent = in_fresh_process(setup + "print(seconds(lambda: settings.fit_arrays(*columns), 3))")
        reset = "open('/proc/self/clear_refs', 'w').write('5'); before = peak(); settings.fit_arrays(*columns)\n"
        extra = in_fresh_process(setup + reset + "print(peak() - before)", MALLOC_MMAP_THRESHOLD_="65536")
        yield f"{n:,}", round(1e9 * spent / n), round(2**20 * extra / n)


if __name__ == "__main__":
    print(fl.Table(("Family", "µs", "% converged"), families()).to_markdown())
    print(fl.Table(("Components", "Series", "Parallel", "Majority"), systems()).to_markdown())
    print(fl.Table(("Rows", "ns per row", "Extra bytes per row"), rows()).to_markdown())
