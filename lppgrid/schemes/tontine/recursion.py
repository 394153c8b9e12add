"""Follow every account through a batch of scenarios.

At each time the step's return is credited, its deaths are settled on the pooled part of each
fund, and the survivors withdraw in advance.
"""

from typing import NamedTuple

import numpy as np

from lppgrid.runtime import streams
from lppgrid.schemes.deaths import stream_keys
from lppgrid.schemes.tontine import accounts, book, sabin, sharing
from lppgrid.schemes.tontine.roster import Roster, wanted_plan
from lppgrid.schemes.tontine.settings import SABIN_RULES, TontineSettings

# Scenarios go through together for as long as their book is no larger than this.
_BOOK_BYTES = 8 << 20


class Experience(NamedTuple):
    """By time, scenario and cohort, for the step that ends at that time.

    `assumed` and `actual` are chances of dying, and `drawn` is the share of the fund that the
    annuity rate pays.
    """

    heads: np.ndarray
    growth: np.ndarray
    assumed: np.ndarray
    actual: np.ndarray
    drawn: np.ndarray


def opening_rows(roster: Roster, steps_per_year: int) -> dict[int, np.ndarray]:
    cohorts, counts, deposits = roster.accounts()
    averages = np.array([group.deposit for group in roster.groups])[cohorts]
    level, usual = (roster.level_withdrawals(cohorts, own) for own in (deposits, averages))
    return {
        book.COHORT: cohorts,
        book.COUNT: counts,
        book.FUND: deposits,
        book.LEVEL: np.nan_to_num(level / steps_per_year, nan=-1.0),
        book.UNIT: np.where(level == usual, 1.0, deposits / averages),
        book.SOLVENT: np.ones(len(cohorts)),
    }


def run(
    tontine: TontineSettings,
    roster: Roster,
    opening: dict[int, np.ndarray],
    experience: Experience,
    seed: int,
    scenarios: range,
) -> tuple[np.ndarray, sabin.Exceptions]:
    """The ledger, and the exceptions to a Sabin plan by time and scenario."""
    times, count, cohorts = experience.heads.shape
    ledger = np.zeros((times, count, book.LEDGER_ROWS, cohorts))
    capped, fell_back = np.zeros((2, times, count), bool)
    who, when = (
        stream_keys(streams.key(seed, source), np.arange(times)[:, None], np.array(scenarios))
        for source in ("tontine/who", "tontine/when")
    )
    wanted = wanted_plan(tontine, roster.labels)
    together = max(_BOOK_BYTES // (8 * book.ROWS * len(opening[book.COUNT])), 1)
    for start in range(0, count, together):
        part = slice(start, start + together)
        pages, sizes = book.open_book(opening, len(scenarios[part]))
        heads, growth, assumed, actual, drawn = (array[:, part] for array in experience)
        accounts.withdraw(pages, sizes, drawn[0], ledger[0, part])
        for t in range(1, np.count_nonzero(heads[:-1].any(axis=(1, 2))) + 1):
            accounts.choose_deaths(
                pages, sizes, heads[t - 1], heads[t], roster.perfect, who[t, part]
            )
            accounts.stake(pages, sizes, roster.pooled, growth[t], assumed[t], actual[t])
            if tontine.rule in SABIN_RULES:
                capped[t, part], fell_back[t, part] = sabin.settle(
                    pages, sizes, wanted, roster.perfect, when[t, part]
                )
            else:
                _settle_at_once(tontine, pages, sizes)
            accounts.post(pages, sizes, roster.pooled, ledger[t, part])
            accounts.withdraw(pages, sizes, drawn[t], ledger[t, part])
    return ledger, sabin.Exceptions(capped, fell_back)


def _settle_at_once(tontine: TontineSettings, pages: np.ndarray, sizes: np.ndarray) -> None:
    if tontine.rule == "dgn":
        sharing.dgn(pages, sizes)
    elif tontine.rule == "gsa":
        sharing.gsa(pages, sizes)
    elif tontine.rule == "annuity":
        sharing.annuity(pages, tontine.after_fee)
    else:
        sharing.drawdown(pages)
