"""How many scenarios a pool's engines take at once."""

from lppgrid.runtime import streams
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import roster
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.staging import batch_within

# Batches grow up to the first size, to spread the cost of a call, and shrink to keep the second.
_AMPLE, _MEMORY = 64 << 20, 256 << 20
_SMALLEST, _LARGEST = 16, 4096


def batch_size(pool: PoolSettings, design: Design, extra_bytes: int, *, plain: bool) -> int:
    """`extra_bytes` is what the tile's mixes and results need for each scenario."""
    each, size = _scenario_bytes(pool, design, plain) + extra_bytes, streams.BLOCK
    while size < _LARGEST and 2 * size * each <= _AMPLE:
        size *= 2
    return batch_within(_MEMORY, each, size)


def working_bytes(pool: PoolSettings, design: Design) -> int:
    scenarios = min(batch_size(pool, design, 0, plain=False), design.context.scenarios + _SMALLEST)
    return (scenarios + 32) * _scenario_bytes(pool, design, False) + (32 << 20)


def _scenario_bytes(pool: PoolSettings, design: Design, plain: bool) -> int:
    years, cells, reported = design.context.years, 0, 0
    for group in roster.groups(pool, design.context):
        spans = [121 - group.age, group.guarantee]
        if group.spouse:
            spans += [121 - group.spouse.age, 121 - group.age]
        for entry in [0] if group.in_payment else pool.entry_times(years):
            cells += sum(max(min(entry + span, years + 1) - max(entry, 0), 0) for span in spans)
            reported += design.reports(entry)
    # Head counts, and for a census the deposits and the couples' moves.
    arrays = 2 if isinstance(pool.members, tuple | None) else 4
    if pool.deterred:
        arrays *= 3
    if design.mortality.stochastic or design.investment.targeting:
        arrays += 12
    values = cells * arrays
    if plain:
        # Its own copies of the survivors, and its record of every time.
        values += 2 * cells + (4 * reported + 16) * (years + 1)
    return 8 * max(values, 1) * pool.payments_per_year
