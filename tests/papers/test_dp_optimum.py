"""Ma and Vanderweide (2025), section 11.5, on the grids of their Appendix D."""

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RectBivariateSpline

from lppgrid.measures.optimum import search

RMSD_RR = [
    [0.0592, 0.0470, 0.0394, 0.0349, 0.0328],
    [0.1088, 0.0854, 0.0692, 0.0584, 0.0513],
    [0.1303, 0.1036, 0.0838, 0.0706, 0.0619],
    [0.1550, 0.1255, 0.1013, 0.0851, 0.0743],
    [0.2051, 0.1761, 0.1434, 0.1193, 0.1031],
]
SD_APPR = [
    [0.0261, 0.0437, 0.0563, 0.0658, 0.0729],
    [0.0605, 0.0940, 0.1139, 0.1256, 0.1325],
    [0.0771, 0.1148, 0.1362, 0.1480, 0.1545],
    [0.1166, 0.1662, 0.1906, 0.2009, 0.2042],
    [0.1853, 0.2475, 0.2734, 0.2797, 0.2777],
]
SURFACES = xr.Dataset(
    {"rmsd_rr": (("pi", "theta"), RMSD_RR), "sd_appr": (("pi", "theta"), SD_APPR)},
    {"pi": [0.2, 0.4, 0.5, 0.6, 0.8], "theta": [0.2, 0.4, 0.6, 0.8, 1.0]},
)
# Limit on sd_appr: the columns rmsd_rr, pi and theta
TABLE_11_3 = {
    0.10: (
        [0.04, 0.06, 0.07, 0.08, 0.10, 0.12, 0.14],
        [0.25, 0.30, 0.35, 0.40, 0.45, 0.50, 0.55],
        [0.99, 0.60, 0.50, 0.44, 0.39, 0.31, 0.22],
    ),
    0.12: (
        [0.05, 0.06, 0.08, 0.10, 0.13, 0.15],
        [0.35, 0.40, 0.45, 0.50, 0.55, 0.60],
        [0.81, 0.68, 0.57, 0.43, 0.30, 0.21],
    ),
    0.15: ([0.07, 0.10, 0.14, 0.16], [0.50, 0.55, 0.60, 0.65], [0.85, 0.49, 0.31, 0.22]),
}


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
