"""How many scenarios a pool's kernels take at once."""

from lppgrid.runtime import streams
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import roster
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.staging import batch_within

# Batches grow up to the first size, to spread the cost of a call, and shrink to keep the second.
_AMPLE, _MEMORY = 64 << 20, 384 << 20
_SMALLEST, _LARGEST = 16, 4096


def batch_size(pool: PoolSettings, design: Design, extra_bytes: int) -> int:
    """`extra_bytes` is what the tile's mixes and results need for each scenario."""
    each, size = _scenario_bytes(pool, design) + extra_bytes, streams.BLOCK
    while size < _LARGEST and 2 * size * each <= _AMPLE:
        size *= 2
    return batch_within(_MEMORY, each, size)


def working_bytes(pool: PoolSettings, design: Design) -> int:
    scenarios = min(batch_size(pool, design, 0), design.context.scenarios + _SMALLEST)
    return (scenarios + 32) * _scenario_bytes(pool, design) + (32 << 20)


def _scenario_bytes(pool: PoolSettings, design: Design) -> int:
    years, cells = design.context.years, 0
    for group in roster.groups(pool, design.context):
        span = max(121 - group.age, group.guarantee, 1)
        spans = (min(e + span, years + 1) - max(e, 0) for e in pool.entry_times(years))
        cells += sum(max(each, 0) for each in spans) * pool.payments_per_year
    arrays = (2 if isinstance(pool.members, tuple | None) else 3) * (3 if pool.deterred else 1)
    return 8 * cells * (arrays + 12 * design.mortality.stochastic)
