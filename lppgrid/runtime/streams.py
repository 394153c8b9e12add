"""Seeded random streams.

A scenario's numbers depend on the seed, the name of the source and the scenario's index, and on
nothing else: not the grid, the scenario count, the chunking or the cluster.
"""

import hashlib
from collections.abc import Callable

import numpy as np

# Part of the results: another size would give every seed other numbers.
BLOCK = 256


def key(seed: int, source: str) -> int:
    """64 well-mixed bits that name a stream."""
    digest = hashlib.blake2b(f"{seed}/{source}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def generator(seed: int, source: str, block: int) -> np.random.Generator:
    """The generator of scenarios `block * BLOCK` to `(block + 1) * BLOCK`."""
    return np.random.Generator(np.random.SFC64([key(seed, source), block]))


def by_block(scenarios: range, draw: Callable[[int], np.ndarray]) -> np.ndarray:
    """Join `draw(block)` along its last axis, of length BLOCK, and cut it to `scenarios`."""
    first, last = scenarios.start // BLOCK, (scenarios.stop - 1) // BLOCK
    parts = [draw(block) for block in range(first, last + 1)]
    joined = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
    return joined[..., scenarios.start - first * BLOCK : scenarios.stop - first * BLOCK]


def normals(seed: int, source: str, steps: int, scenarios: range) -> np.ndarray:
    """Standard normals of shape (steps, scenarios). More steps extend the same paths."""
    return by_block(scenarios, lambda b: generator(seed, source, b).standard_normal((steps, BLOCK)))


def uniforms(seed: int, source: str, steps: int, scenarios: range) -> np.ndarray:
    """Uniforms on [0, 1) of shape (steps, scenarios). More steps extend the same paths."""
    return by_block(scenarios, lambda b: generator(seed, source, b).random((steps, BLOCK)))
