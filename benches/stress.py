"""Random problems, held to the promises of their status and against a many-start SciPy search.

python benches/stress.py [PROBLEMS [COMPARED]]
"""

import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from timing import HERE

sys.path.append(str(HERE.parent / "tests"))
from support.random_problems import best_interior_maximum, checked_fit, problem

# Systems under inspection need quadrature, and would take most of the time. They occur only among the first problems.
OF_EVERY_KIND = 10_000


def attempt(seed, compared):
    model, data, truth = problem(seed)
    if seed >= OF_EVERY_KIND and len(model.components) > 1 and np.isfinite(data.upper).any():
        return attempt(seed + 10**9, compared)
    began = time.perf_counter()
    try:
        fit = checked_fit(model, data)
    except Exception as error:
        return seed, f"broke a promise ({type(error).__name__})", 0, False
    spent = time.perf_counter() - began
    return seed, fit.status, spent, compared and best_interior_maximum(model, data, truth) > fit.loglik + 1e-4


def summarize(results):
    statuses = Counter(status for _, status, _, _ in results)
    print(f"{len(results):,} problems; slowest fit {max(spent for _, _, spent, _ in results):.1f} s")
    for name, count in statuses.most_common():
        seeds = [seed for seed, status, _, _ in results if status == name]
        below = [seed for seed, status, _, missed in results if missed and status == name]
        print(f"  {name} {count / len(results):.3%}", seeds[-20:] if count < 0.01 * len(results) else "", end="; ")
        print(f"{len(below)} below a better interior maximum", below, flush=True)


def main(problems=100_000, compared=2000):
    results = []
    with ProcessPoolExecutor() as pool:
        for result in pool.map(attempt, range(problems), (k < compared for k in range(problems)), chunksize=20):
            results.append(result)
            if len(results) in (compared, problems) or len(results) % OF_EVERY_KIND == 0:
                summarize(results)
    failed = [status == "failed" for _, status, _, _ in results]
    below = sum(missed and status == "converged" for _, status, _, missed in results)
    broken = any(status.startswith("broke") for _, status, _, _ in results)
    return broken or sum(failed) > 1e-3 * problems or max(below, sum(failed[:compared])) > 1e-3 * compared


if __name__ == "__main__":
    sys.exit(int(main(*map(int, sys.argv[1:]))))
