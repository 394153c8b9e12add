"""Cutting named dimensions into equal blocks."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Space:
    """Dimensions of the given `sizes`. A block is given by its own size along each.

    >>> Space({"pi": 5, "theta": 4}).shrink({"pi": 5, "theta": 4}, ["pi"], lambda b: b["pi"] < 5)
    {'pi': 3, 'theta': 4}
    """

    sizes: Mapping[str, int]

    def shrink(
        self,
        block: Mapping[str, int],
        dims: Sequence[str],
        fits: Callable[[Mapping[str, int]], bool],
        *,
        nested: bool = False,
    ) -> dict[str, int]:
        """Cut `block` along `dims`, in turn, into the fewest equal parts that fit.

        With `nested`, a part of a dimension is cut only into its divisors, so that no new part
        straddles two old ones.
        """
        block = dict(block)
        for dim in dims:
            whole, parts = block[dim], 1
            exact = nested and whole < self.sizes[dim]
            while block[dim] > 1 and not fits(block):
                parts = max(parts + 1, math.ceil(whole / (block[dim] - 1)))
                if not (exact and whole % parts):
                    block[dim] = math.ceil(whole / parts)
        return block

    def count(self, block: Mapping[str, int], dims: Sequence[str]) -> int:
        """How many blocks it takes to cover `dims`."""
        return math.prod(math.ceil(self.sizes[dim] / block[dim]) for dim in dims)

    def regions(self, block: Mapping[str, int], dims: Sequence[str]) -> Iterator[dict[str, range]]:
        """Those blocks, with the last of `dims` running fastest."""
        for starts in itertools.product(*(range(0, self.sizes[dim], block[dim]) for dim in dims)):
            yield {
                dim: range(start, min(start + block[dim], self.sizes[dim]))
                for dim, start in zip(dims, starts, strict=True)
            }
