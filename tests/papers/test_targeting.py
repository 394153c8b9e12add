"""Bégin and Sanders (2024). Checked figures come from an independent calculation."""

import numpy as np
import pytest

from lppgrid.investment.settings import Investment
from lppgrid.investment.targeting import allocation, mortality_moments
from lppgrid.markets.base import Outlook


@pytest.mark.parametrize(
    ("lives", "p", "benefit", "forecast", "first", "second", "share"),
    [
        (1000, 0.999, 0, 0.15, 1.000001002, 1.000003007, 0.664583),
        (250, 0.91, 0, 0.15, 1.000397510, 1.001194925, 0.479810),
        (250, 0.95, 0.25, 0.30, 0.987658596, 0.975589029, 0.311214),
        (30, 0.97, 0.75, 0.15, 0.977767210, 0.956098136, 0.651136),
        (10, 0.95, 0, 0.15, 1.005926700, 1.018665948, 0),
    ],
)
def test_propositions_2_and_3(lives, p, benefit, forecast, first, second, share):
    lives, p = np.full((1, 1), float(lives)), np.full((1, 1), p)
    assert np.ravel(mortality_moments(lives, p, benefit)) == pytest.approx(
        [first, second], abs=5e-10
    )
    found = allocation(
        Investment(policy="volatility-target", target_volatility=0.1),
        Outlook(*map(np.asarray, (0.03, 0.07, forecast))),
        steps_per_year=12,
        hurdle_force=0.0753,
        lives=lives,
        survival=p,
        death_benefit=benefit,
    )
    assert found.item() == pytest.approx(share, abs=5e-7)
