from dataclasses import replace

import numpy as np
import pytest

from lppgrid.calibrate.mortality import FITS, fit_gompertz_makeham, fit_plat
from lppgrid.calibrate.mortality_data import Experience
from lppgrid.errors import InputError
from tests.mortality import plain_factors as plain

YEARS = 400


def simulated(model, years=YEARS, exposure=None):
    """Rates from the model, with a little noise or with Poisson deaths."""
    rng = np.random.default_rng(11)
    ages = np.arange(model.ages[0], model.ages[1] + 1)
    factors = plain.factors(model, 1, rng.standard_normal((years, 2, 1)))
    rates = plain.force(model, ages[:, None], *(factor.T for factor in factors))
    calendar = 1800 + np.arange(years)
    if exposure is None:
        noise = np.exp(0.001 * rng.standard_normal(rates.shape))
        return Experience(ages, calendar, rates * noise), rates
    exposures = np.full(rates.shape, exposure)
    return Experience(ages, calendar, rng.poisson(rates * exposure) / exposure, exposures), rates


def last_rates(settings):
    model = plain.build(settings)
    ages = np.arange(model.ages[0], model.ages[1] + 1)
    return plain.force(model, ages, *(factor.values[-1] for factor in model.dynamics().factors))


TRUTHS = {
    "plat": plain.preset("us-plat", slope=0, slope_reversion=0.2),
    "lee-carter": plain.preset("us-lee-carter", level_drift=-0.3),
    "cbd": plain.preset(
        "us-female-cbd", ages=[60, 99], centre_age=79.5, level_drift=-0.006, slope_drift=1e-4
    ),
    # Rising, so that four centuries stay clear of the floor.
    "gompertz-makeham": plain.preset(
        "us-gompertz-makeham", makeham_drift=1e-4, gompertz_drift=2e-7
    ),
}


@pytest.mark.parametrize("exposure", [None, 1e9])
@pytest.mark.parametrize("name", TRUTHS)
def test_fits_recover_known_parameters(name, exposure):
    truth = TRUTHS[name]
    data, rates = simulated(truth, exposure=exposure)
    settings, method = FITS[name](data)
    assert ("Poisson" in method[0]) == bool(exposure)
    assert (settings["year"], settings["ages"]) == (2199, list(truth.ages))
    np.testing.assert_allclose(last_rates(settings), rates[:, -1], 5e-3)
    # The standard errors of one sample of YEARS years.
    known = truth.model_dump()
    errors = {key: known[key] / 2**0.5 for key in known if key.endswith("_volatility")}
    errors |= {k: known[k.replace("drift", "volatility")] for k in known if k.endswith("_drift")}
    errors |= {"correlation": 1 - known.get("correlation", 0) ** 2, "slope_reversion": 0.6}
    for key in errors.keys() & known.keys():
        assert settings[key] == pytest.approx(known[key], abs=4 * errors[key] / YEARS**0.5), key
    if name == "lee-carter":
        np.testing.assert_allclose(settings["sensitivity"], truth.sensitivity, atol=2e-5)
    if name == "gompertz-makeham":
        assert settings["ageing"] == pytest.approx(truth.ageing, abs=2e-4)


@pytest.mark.parametrize("memory", [-0.2, 0.0, 0.3])
def test_memory_is_recovered(memory):
    truth = TRUTHS["plat"].model_copy(update={"memory": memory})
    settings = fit_plat(simulated(truth)[0], long_memory=True).settings
    # Over samples of this length, the estimate has a standard deviation of 0.05.
    assert settings["memory"] == pytest.approx(memory, abs=3 * 0.05)
    assert settings["level_volatility"] == pytest.approx(truth.level_volatility, 0.15)


@pytest.mark.parametrize("name", ["plat", "lee-carter"])
def test_poisson_fits_allow_cells_without_deaths(name):
    data, _ = simulated(plain.preset("us-plat"), years=30, exposure=300.0)
    assert (data.rates == 0).any()
    settings = FITS[name](data).settings
    if name == "plat":
        # At the maximum, each year's fitted deaths are its observed deaths.
        assert last_rates(settings).sum() == pytest.approx(data.rates[:, -1].sum())
    assert np.isfinite(last_rates(settings)).all()


def test_ageing_can_be_given():
    data, _ = simulated(TRUTHS["gompertz-makeham"], years=20)
    assert fit_gompertz_makeham(data, 1.0966).settings["ageing"] == 1.0966
    with pytest.raises(InputError, match="--ageing: must be from 1.01"):
        fit_gompertz_makeham(data, 0.0966)


def test_a_fit_that_no_study_would_accept_is_refused():
    data, _ = simulated(TRUTHS["plat"], years=20)
    with pytest.raises(InputError, match="the fitted level_volatility must be from 0 to 0.25"):
        fit_plat(replace(data, rates=data.rates * (1 + data.years % 2)))
