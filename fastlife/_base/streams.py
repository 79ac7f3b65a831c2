"""Random streams. Each belongs to a fixed block of work, so results do not depend on who runs it, or when."""

from __future__ import annotations

import numpy as np

from .errors import InputError, shown
from .types import Seed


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
    return 1 << min(10, max(0, 16 - (rows - 1).bit_length()))


def block_spans(start: int, stop: int, size: int) -> list[tuple[int, int, int]]:
    """(block, replicates to pass over, replicates to take) for those from `start` up to `stop`."""
    blocks = range(start // size, (stop - 1) // size + 1)
    return [(b, max(start - b * size, 0), min(stop, (b + 1) * size) - max(start, b * size)) for b in blocks]
