"""The sizes that a plan aims for."""

from typing import NamedTuple


class Limits(NamedTuple):
    """Changing one changes the tasks and the chunks, and none of the numbers.

    Work is counted in designs x scenarios x steps.

    Attributes:
        task: The most bytes of results that a simulation holds.
        slab: The most bytes of one outcome that a reduction reads.
        path_chunk: The bytes that a chunk of paths should have.
        tasks: How many simulations to aim for, so that workers can share them.
        least_work: The work that is worth a task of its own.
        most_work: The most work in a task that stores no outcomes, all of which a kill loses.
        files: A store of more chunks than this is sharded.
    """

    task: int = 160 << 20
    slab: int = 32 << 20
    path_chunk: int = 200 << 10
    tasks: int = 16
    least_work: int = 4_000_000
    most_work: int = 5_000_000_000
    files: int = 10_000
