"""Ma and Vanderweide (2025), section 11.5, on the grids of their Appendix D."""

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RectBivariateSpline

from lppgrid.measures.optimum import search
from tests.papers.printed import RMSD_RR, SD_APPR, TABLE_11_3

SURFACES = xr.Dataset(
    {"rmsd_rr": (("pi", "theta"), RMSD_RR), "sd_appr": (("pi", "theta"), SD_APPR)},
    {"pi": [0.2, 0.4, 0.5, 0.6, 0.8], "theta": [0.2, 0.4, 0.6, 0.8, 1.0]},
)


def best(limit):
    return search(SURFACES, maximize="pi", where=[f"sd_appr<={limit}", "rmsd_rr<=0.10"])


@pytest.mark.parametrize("limit", TABLE_11_3)
def test_table_11_3(limit):
    rmsd_rr, pi, theta = TABLE_11_3[limit]
    rows = best(limit).crossings.query(f"constraint == 'sd_appr<={limit}'")
    assert rows.pi.tolist() == pi
    assert rows.sd_appr.tolist() == pytest.approx([limit] * len(pi))
    # The report takes the last of 100 values of theta before each crossing, where we solve for it.
    steps = np.linspace(0.2, 1, 100)
    before = steps[np.searchsorted(steps, rows.theta) - 1]
    assert before.round(2).tolist() == theta
    spline = RectBivariateSpline(SURFACES.pi, SURFACES.theta, RMSD_RR)
    assert spline.ev(pi, before).round(2).tolist() == rmsd_rr
    assert rows.rmsd_rr.tolist() == pytest.approx(spline.ev(pi, rows.theta))


@pytest.mark.parametrize(
    "limit, pi, theta", [(0.10, 0.464, 0.370), (0.12, 0.501, 0.434), (0.15, 0.546, 0.513)]
)
def test_largest_equity_share(limit, pi, theta):
    found = best(limit)
    # To one unit in the last place: both limits are met exactly at pi = 0.50153, given as 0.501.
    assert found.design == pytest.approx({"pi": pi, "theta": theta}, abs=0.001)
    for table, value in ((SD_APPR, limit), (RMSD_RR, 0.10)):
        spline = RectBivariateSpline(SURFACES.pi, SURFACES.theta, table)
        assert spline.ev(found.design["pi"], found.design["theta"]) == pytest.approx(value)
    assert found.predicted == pytest.approx({"sd_appr": limit, "rmsd_rr": 0.10})
    assert found.feasible and len(found.binding) == 2 and not found.edge and not found.notes
