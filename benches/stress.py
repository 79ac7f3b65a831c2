"""Random problems, held to the promises of their status and against a many-start SciPy search.

python benches/stress.py [--wider] [PROBLEMS [COMPARED]]

With --wider they have populations, thresholds, and relations or terms on parameters, by turns.
"""

import math
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from timing import HERE

sys.path.append(str(HERE.parent / "tests"))
from support import populations
from support.random_problems import best_interior_maximum, checked_fit, problem

# Systems under inspection need quadrature, and would take most of the time. They occur only among the first problems.
OF_EVERY_KIND = 10_000
MOST_WIDER_PARAMETERS = 8  # with more, most fits end on the boundary, and slowly
NEXT_SEED = 10**9
WIDER_PROBLEMS = (
    populations.problem,
    partial(populations.problem, structure=populations.random_shifts),
    partial(problem, any_terms=True),
)


def is_inspected_system(model, data):
    return len(model.components) > 1 and np.isfinite(data.upper).any()


def plain_problem(seed):
    model, data, truth = problem(seed)
    if seed >= OF_EVERY_KIND and is_inspected_system(model, data):
        return plain_problem(seed + NEXT_SEED)
    return model, data, truth


def wider_problem(seed):
    draw = WIDER_PROBLEMS[seed % len(WIDER_PROBLEMS)]
    for each in count(seed, NEXT_SEED):
        model, data, truth = draw(each)
        if len(model.parameters) <= MOST_WIDER_PARAMETERS and not is_inspected_system(model, data):
            return model, data, truth


def attempt(draw, seed, compared):
    model, data, truth = draw(seed)
    began = time.perf_counter()
    try:
        fit = checked_fit(model, data)
    except Exception as error:
        return seed, f"broke a promise ({type(error).__name__})", 0, False
    spent = time.perf_counter() - began
    # The wider models promise an interior maximum, if there is one, in place of a likelihood without bound.
    height = -math.inf if draw is wider_problem and not math.isfinite(fit.loglik) else fit.loglik
    return seed, fit.status, spent, compared and best_interior_maximum(model, data, truth) > height + 1e-4


def summarize(results):
    statuses = Counter(status for _, status, _, _ in results)
    print(f"{len(results):,} problems; slowest fit {max(spent for _, _, spent, _ in results):.1f} s")
    for name, number in statuses.most_common():
        seeds = [seed for seed, status, _, _ in results if status == name]
        below = [seed for seed, status, _, missed in results if missed and status == name]
        print(f"  {name} {number / len(results):.3%}", seeds[-20:] if number < 0.01 * len(results) else "", end="; ")
        print(f"{len(below)} below a better interior maximum", below, flush=True)


def main(draw, problems=100_000, compared=2000):
    results = []
    with ProcessPoolExecutor() as pool:
        are_compared = (k < compared for k in range(problems))
        for result in pool.map(partial(attempt, draw), range(problems), are_compared, chunksize=20):
            results.append(result)
            if len(results) in (compared, problems) or len(results) % OF_EVERY_KIND == 0:
                summarize(results)
    failed = [status == "failed" for _, status, _, _ in results]
    below = sum(missed and status == "converged" for _, status, _, missed in results)
    broken = any(status.startswith("broke") for _, status, _, _ in results)
    if draw is wider_problem:
        return broken or sum(missed for *_, missed in results) > 0.01 * compared
    return broken or sum(failed) > 1e-3 * problems or max(below, sum(failed[:compared])) > 1e-3 * compared


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:] if word != "--wider"]
    sys.exit(int(main(wider_problem if "--wider" in sys.argv else plain_problem, *sizes)))
