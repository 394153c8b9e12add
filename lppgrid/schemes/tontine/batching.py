"""How many of a tontine's scenarios are simulated together, and the memory that they need."""

from lppgrid.runtime import streams
from lppgrid.schemes.base import Design
from lppgrid.schemes.staging import batch_within
from lppgrid.schemes.tontine import roster
from lppgrid.schemes.tontine.settings import TontineSettings

_BATCH_BYTES = 64 << 20


def batch_size(tontine: TontineSettings, design: Design) -> int:
    return batch_within(_BATCH_BYTES, _scenario_bytes(tontine, design), 4 * streams.BLOCK)


def working_bytes(tontine: TontineSettings, design: Design) -> int:
    book = 300 * roster.roster(tontine, design.context).account_count
    return batch_size(tontine, design) * _scenario_bytes(tontine, design) + book + (32 << 20)


def _scenario_bytes(tontine: TontineSettings, design: Design) -> int:
    cells = len(roster.groups(tontine, design.context)) * (design.context.steps + 1)
    return 8 * cells * (28 if design.mortality.stochastic else 20)
