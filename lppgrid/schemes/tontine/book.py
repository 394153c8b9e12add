"""The array on which a tontine's kernels work, by scenario, row and account.

An account stands for COUNT like members. A scenario's open accounts are its first `sizes[scenario]`
columns, in order of cohort.
"""

import numpy as np

# What an account carries from step to step. LEVEL is what each member draws a step, or -1 at the
# annuity rate. UNIT is their first income over the cohort's average. SOLVENT is 1 until a
# withdrawal falls short.
COHORT, COUNT, FUND, LEVEL, UNIT, SOLVENT, CARRIED = range(7)

# A step's settlement. DYING members die, where each had the assumed chance Q and the ACTUAL one,
# and POT at risk. A rule changes POT to what each survivor then has, and fills ESTATE with what
# the dead keep between them. The rest are the workings of Sabin's plans.
DYING, POT, Q, ACTUAL, ESTATE, FORCE, LIVING, RISK, WEIGHT, ROWS = range(CARRIED, CARRIED + 10)

# Rows of the ledger, which holds totals by time, scenario, row and cohort: funds before the
# withdrawal, withdrawals, survivors' units, survivors' credits, bequests, what pooling added or
# took, and the members whose money ran out.
FUNDS, PAID, UNITS, CREDITS, BEQUESTS, GAINS, RUINED, LEDGER_ROWS = range(8)


def open_book(rows: dict[int, np.ndarray], scenarios: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """A book with these rows in every scenario and 0 in the others, and its sizes."""
    size = len(rows[COUNT])
    book = np.zeros((scenarios, ROWS, size))
    for row, values in rows.items():
        book[:, row] = values
    return book, np.full(scenarios, size, np.int64)
