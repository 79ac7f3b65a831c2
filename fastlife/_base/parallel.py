"""Runs long work in short tasks: here, on threads, or on an executor. Results come back in order."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

from .arguments import whole
from .errors import InputError, shown


class Job(NamedTuple):
    """Items from `start` up to `stop`. The result for an item must not depend on which others share its task."""

    run: Callable[[int, int], Any]
    start: int
    stop: int
    block: int = 1  # tasks end on multiples of it where they can
    first_task: int = 1


class ProgressBar:
    """Appears after a second's work, by default only on a terminal or in a notebook."""

    def __init__(self, total: int, done: int, wanted: bool | None) -> None:
        interactive = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.active = interactive if wanted is None else wanted
        self.total, self.done, self.done_before = total, done, done
        self.began, self.drawn = time.monotonic(), False
        self.next_drawing = self.began + (0 if wanted else 1)

    def advance(self, items: int) -> None:
        self.done += items
        now = time.monotonic()
        if self.active and (now >= self.next_drawing or (self.drawn and self.done == self.total)):
            left = (now - self.began) * (self.total - self.done) / (self.done - self.done_before)
            bar = "#" * (30 * self.done // self.total)
            print(
                f"\r[{bar:<30}] {self.done:,} of {self.total:,}, {left:.0f} s left   ",
                end="",
                file=sys.stderr,
                flush=True,
            )
            self.drawn, self.next_drawing = True, now + 0.2

    def close(self) -> None:
        if self.drawn:
            print(file=sys.stderr)


def _timed(run: Callable[[int, int], Any], start: int, stop: int) -> tuple[Any, float]:
    began = time.perf_counter()
    return run(start, stop), time.perf_counter() - began


class _Inline:
    """A task that runs when its result is asked for."""

    def __init__(self, *call: Any) -> None:
        self.result = lambda: _timed(*call)

    def cancel(self) -> None:
        pass


def _width_of(executor: Any) -> int:
    """Executors have no common way to tell how many tasks they can run at once."""
    client = getattr(executor, "_client", None)  # Dask
    return max(1, sum(client.nthreads().values())) if client else getattr(executor, "_max_workers", 32)


def run_jobs(
    jobs: Sequence[Job], workers: int | None = None, executor: Any = None, progress: bool | None = None
) -> Generator[tuple[int, Any], None, None]:
    """Yields (number of the job, result of one task). Tasks are sized as they go, to take a fraction of a second."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, not {shown(executor)}")
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    width = whole("workers", workers, 1, 100_000) if workers is not None else _width_of(executor) if executor else 1
    seconds, own_pool = (0.05 if executor is None else 0.3), executor is None and width > 1
    if own_pool:  # made per call, because a pool kept for good would hang after a fork
        from concurrent.futures import ThreadPoolExecutor

        executor = ThreadPoolExecutor(width)
    bar = ProgressBar(sum(job.stop for job in jobs), sum(job.start for job in jobs), progress)
    sizes = [job.first_task for job in jobs]
    pending: deque[tuple[int, int, Any]] = deque()

    def collect() -> tuple[int, Any]:
        number, items, future = pending[0]
        result, spent = future.result()
        pending.popleft()
        sizes[number] = max(1, min(int(items * seconds / max(spent, 1e-6)), 64 * items, 1 << 16))
        bar.advance(items)
        return number, result

    try:
        for number, job in enumerate(jobs):
            start = job.start
            while start < job.stop:
                # Tasks shrink toward the end, so that the workers finish together.
                share = max(job.block, (job.stop - start) // (2 * width)) if executor else job.stop
                stop = start + min(sizes[number], share)
                stop = min(job.stop, stop - stop % job.block if stop - stop % job.block > start else stop)
                future = executor.submit(_timed, job.run, start, stop) if executor else _Inline(job.run, start, stop)
                pending.append((number, stop - start, future))
                start = stop
                if len(pending) >= (2 * width if executor else 1):
                    yield collect()
        while pending:
            yield collect()
    finally:
        bar.close()
        for _, _, future in pending:
            future.cancel()
        if own_pool:
            executor.shutdown(wait=not pending)
