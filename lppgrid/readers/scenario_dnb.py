"""De Nederlandsche Bank's CP2022 workbooks: yearly equity returns and an affine yield curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.blocks import number_blocks
from lppgrid.readers.scenario_values import ScenarioOptions, Series, Wanted
from lppgrid.readers.scenario_wide import read_wide
from lppgrid.readers.tabular import Sheet

EQUITY = "4_Aandelenrendement"
_STATES = [f"{number}_Toestandsvariabele_{number}" for number in (1, 2, 3)]
PHI, _PSI = "7_Renteparameter_phi_N", "8_Renteparameter_Psi_N"
_MOST_MATURITIES = 200


@dataclass(frozen=True)
class AffineCurve:
    """At time t, a bond of m years costs exp(phi[m, t] + psi[m] . states[t]).

    Row 0 of `phi` and `psi` is zeros. `states` has shape (times, 3, scenarios).
    """

    phi: np.ndarray
    psi: np.ndarray
    states: np.ndarray

    def prices(self, time: int, maturities: np.ndarray) -> np.ndarray:
        """Shape (maturities, scenarios). Log-linear between years; the last yield carries on."""
        years = np.arange(len(self.phi))
        terms = np.column_stack([self.phi[:, time], self.psi])
        terms = np.column_stack([np.interp(maturities, years, column) for column in terms.T])
        terms *= np.maximum(maturities / years[-1], 1)[:, None]
        return np.exp(terms[:, :1] + terms[:, 1:] @ self.states[time])


def read_dnb(
    path: Path, sheets: list[str], options: ScenarioOptions, wanted: Wanted
) -> tuple[dict[str, Series], AffineCurve | None]:
    """With `wanted.bond_maturity`, bonds are zero-coupon bonds of that term, rolled each year."""
    if options.frequency not in (None, "yearly") or options.values not in (None, "returns"):
        raise InputError(f"{path.name} holds yearly returns. Remove `frequency` and `values`.")
    maturity = wanted.bond_maturity
    if maturity and (absent := [name for name in (*_STATES, PHI, _PSI) if name not in sheets]):
        raise InputError(
            f"{path.name} has no yield curve, for want of the sheets {', '.join(absent)}. "
            "Set `riskless` in place of `bond_maturity`."
        )
    if maturity and options.first_step is not None:
        raise InputError("DNB's yield curve starts at time 0. Remove `first_step`.")
    known = options.model_copy(update={"frequency": "yearly", "values": "returns"})
    equity = read_wide(Sheet(path, options, EQUITY), known, wanted)
    if not maturity:
        return {"equity": equity}, None
    curve = _curve(path, options, wanted.years + 1, equity.returns.shape[1])
    if maturity >= len(curve.phi):
        raise InputError(
            f"{path.name} has maturities up to {len(curve.phi) - 1}. Lower `bond_maturity`."
        )
    with np.errstate(all="ignore"):
        prices = np.array(
            [curve.prices(t, np.array([maturity, maturity - 1])) for t in range(wanted.years + 1)]
        )
        bond = prices[1:, 1] / prices[:-1, 0] - 1
    if not (np.abs(bond) < 100).all():
        raise InputError(f"the yield curve in {path.name} gives absurd prices. Fetch it again.")
    return {"equity": equity, "bond": Series(bond, equity.years)}, curve


def _curve(path: Path, options: ScenarioOptions, times: int, scenarios: int) -> AffineCurve:
    def read(name: str, rows: int, columns: int, least: int) -> np.ndarray:
        sheet, parts = Sheet(path, options, name), []
        for block in number_blocks(sheet, columns=range(columns)):
            parts.append(block.values)
            if sum(map(len, parts)) >= rows:
                break
        if (count := sum(map(len, parts))) < least:
            raise InputError(f"{sheet.name} has {count} rows, not {least}. Check that it is whole.")
        return np.concatenate(parts)[:rows]

    phi = read(PHI, _MOST_MATURITIES, times, 1)
    psi = read(_PSI, len(phi), 3, len(phi))
    states = np.stack([read(name, scenarios, times, scenarios).T for name in _STATES], axis=1)
    phi, psi = (np.pad(terms, ((1, 0), (0, 0))) for terms in (phi, psi))
    return AffineCurve(phi, psi, states)
