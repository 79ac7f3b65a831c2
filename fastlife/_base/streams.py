"""Random streams. Each belongs to a fixed block of work, so results do not depend on who runs it, or when."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .errors import InputError, shown
from .types import Seed

# A seed's results depend on both of these.
_LARGEST_BLOCK = 1024  # replicates; enough that making a stream costs nothing beside them
_ROWS_PER_BLOCK = 65_536  # at most, unless one replicate has more


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a non-negative integer or a NumPy Generator, not {shown(rng)}") from None


def draw_entropy(rng: Seed) -> int:
    """128 bits from the caller's generator, which thereby moves on."""
    return int.from_bytes(as_generator(rng).bytes(16), "little")


def stream(entropy: int, *key: int) -> np.random.BitGenerator:
    return np.random.SFC64(np.random.SeedSequence(entropy, spawn_key=key))


def block_size(rows: int) -> int:
    """Replicates per stream: a power of two, and few enough that passing over some of them costs little."""
    rounded_up = 1 << (rows - 1).bit_length()
    return min(_LARGEST_BLOCK, max(1, _ROWS_PER_BLOCK // rounded_up))


class Span(NamedTuple):
    """Consecutive replicates within one block."""

    block: int
    skip: int  # earlier replicates of the block, to pass over
    take: int


def block_spans(start: int, stop: int, size: int) -> list[Span]:
    """The replicates from `start` up to `stop`, in blocks of this size."""
    spans = []
    for block in range(start // size, (stop - 1) // size + 1):
        first = max(start, block * size)
        end = min(stop, (block + 1) * size)
        spans.append(Span(block, skip=first - block * size, take=end - first))
    return spans
