"""Kernels of the rules that settle a whole step's deaths at once, on a `book`.

Where only survivors are paid, a certain death could earn nothing, so that pot is not pooled.
"""

import numpy as np

from lppgrid.schemes.tontine.book import COUNT, DYING, ESTATE, POT, Q
from lppgrid.simd.jit import kernel


@kernel
def dgn(book: np.ndarray, sizes: np.ndarray) -> None:
    """The living and the dead share in proportion to q x pot (Donnelly et al. 2014)."""
    for scenario in range(len(book)):
        page, released, risk = book[scenario], 0.0, 0.0
        for k in range(sizes[scenario]):
            released += page[DYING, k] * page[POT, k]
            risk += page[COUNT, k] * page[Q, k] * page[POT, k]
        for k in range(sizes[scenario]):
            credit = page[Q, k] * page[POT, k] * (released / risk) if risk > 0 else 0.0
            page[ESTATE, k] = page[DYING, k] * (credit if risk > 0 else page[POT, k])
            page[POT, k] += credit


@kernel
def gsa(book: np.ndarray, sizes: np.ndarray) -> None:
    """Survivors hold pot / (1 - q), times one factor that balances (Piggott et al. 2005)."""
    for scenario in range(len(book)):
        page, held, owed = book[scenario], 0.0, 0.0
        for k in range(sizes[scenario]):
            page[ESTATE, k] = page[DYING, k] * page[POT, k]
            if page[Q, k] < 1:
                held += page[COUNT, k] * page[POT, k]
                owed += (page[COUNT, k] - page[DYING, k]) * page[POT, k] / (1 - page[Q, k])
        for k in range(sizes[scenario]):
            if owed > 0 and page[Q, k] < 1:
                page[POT, k] *= held / owed / (1 - page[Q, k])
                page[ESTATE, k] = 0.0


def annuity(book: np.ndarray, after_fee: float) -> None:
    """An insurer takes the pots of the dead, at any age, and pays the credit of a perfect pool."""
    book[:, ESTATE] = 0.0
    book[:, POT] *= after_fee / np.where(book[:, Q] < 1, 1 - book[:, Q], 1)


def drawdown(book: np.ndarray) -> None:
    """Nothing is shared."""
    book[:, ESTATE] = book[:, DYING] * book[:, POT]
