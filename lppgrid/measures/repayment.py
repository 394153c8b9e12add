"""What a member gets back, by age at death (Ma and Vanderweide 2025, sections 4.2, 5.1 and 10)."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures import estimates
from lppgrid.measures.blocks import along
from lppgrid.measures.cube import Cube, about, estimate, pick
from lppgrid.schema.variables import RATIO

_SHARE = "share of the deposit"
# An expected loss stands if what the cube cannot settle is below this, or a quarter of its error.
_NEGLIGIBLE = 5e-5
# Benefits are stored to seven digits, so an exact repayment may fall just short of 1.
_REPAID = 1 - 1e-6
# Options under which one member's repayment needs more than the stored paths.
_NOT_IN_PATHS = {
    "spouse": "what each member's spouse is paid",
    "money_back": "each estate's refund",
    "assets": "what those already in payment paid in",
    "wind_up": "any return to discount at once the fund is gone",
}


def repayment_by_age(dataset: xr.Dataset) -> xr.Dataset:
    """A member's repayment ratio by age at death (Ma and Vanderweide 2025, equation 4).

    Args:
        dataset: The cube of a pool that keeps `benefit`. It cannot have death benefits, spouses,
            money-back, `assets`, a wind-up, or `basis: cohort` with targeting or brokerage.

    Returns:
        `rr` and `deaths`, both by scenario and `age_at_death`. `rr` is the payments up to that
        age, and any guaranteed ones after it, discounted to entry at the fund's returns, over the
        deposit. `deaths` is the share of the cohort for whom that payment is the last in life.
        NaN marks what the cube does not hold: ages that nobody reaches or that lie after the run,
        cohorts that joined before time 0, and a guarantee that outlasts the run or the cohort.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "path", "rate": "6%"}, "scenarios": 1,
        ...     "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "6%"}})
        >>> rr = repayment_by_age(cube).rr.squeeze()
        >>> rr.sel(age_at_death=[65, 85, 105]).round(2).values.tolist()
        [0.08, 0.99, 1.27]
    """
    cube = Cube(dataset, "repayment_by_age")
    inputs, per_year = _inputs(cube), cube.per_year()
    entry_age, entry_time = cube.labels("entry_age"), cube.labels("entry_time")
    youngest = np.nanmin(entry_age.values)
    oldest = np.nanmax((entry_age + cube.end - cube.start).values)
    ages = youngest + np.arange(max(round((oldest - youngest) * per_year), 0) + 1) / per_year
    rr, deaths = along(
        "time", _by_age, (entry_time + youngest - entry_age) * per_year, *inputs,
        outputs=2, new={"age_at_death": len(ages)}, count=len(ages),
    )  # fmt: skip
    return cube.result(
        {
            "rr": (rr, about("Repayment ratio on death", RATIO)),
            "deaths": (deaths, about("Share of the cohort who die at this age", RATIO)),
        },
        age_at_death=(ages if per_year > 1 else ages.astype(int), about("Age at death", "years")),
    )


def break_even(dataset: xr.Dataset) -> xr.Dataset:
    """The break-even age and the expected loss (Ma and Vanderweide 2025, section 5.1).

    Args:
        dataset: The cube of a pool that keeps `benefit`.

    Returns:
        `break_even_age` is the first age at death with a repayment ratio of 1, as the median
        across scenarios, and NaN if half of them show none. `expected_loss` is the sum over ages
        of deaths x max(1 - rr, 0), as a share of the deposit, with its standard error. Members
        short of their deposit when the cube ends may yet be paid more. `unsettled` is their part
        of the loss, and `expected_loss` is NaN unless that is negligible.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "path", "rate": "6%"}, "scenarios": 1,
        ...     "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "6%"}})
        >>> found = break_even(cube).squeeze()
        >>> float(found.break_even_age), round(float(found.expected_loss), 3)
        (86.0, 0.084)
    """
    cube = Cube(dataset, "break_even")
    each = along("time", _losses, *_inputs(cube), outputs=3)
    step, loss, error, unsettled = along("scenario", _summary, *each, outputs=4)
    age = step / cube.per_year() + cube.labels("entry_age")
    return cube.result(
        {"break_even_age": (age, about("Break-even age", "years"))}
        | estimate("expected_loss", loss, error, "Expected loss on early death", _SHARE)
        | {"unsettled": (unsettled, about("Loss that later payments could undo", _SHARE))}
    )


def _inputs(cube: Cube) -> list[xr.Variable]:
    """The arguments of `_follow`."""
    paths = [cube[name] for name in ("benefit", "survival", "fund_return")]
    cube.need_every_payment()
    if cube.setting("pool.death_benefit", 0).values.any():
        raise InputError(
            f"{cube.asker} cannot count death benefits, since the cube does not hold what each "
            "estate gets. Select or run death_benefit=0. The stored `rr` does count them."
        )
    used = [option for option in _NOT_IN_PATHS if cube.uses(option)]
    if used or cube.has_spouses:
        option = used[0] if used else "spouse"
        raise InputError(
            f"{cube.asker} cannot follow a pool with `{option}`, since the cube does not hold "
            f"{_NOT_IN_PATHS[option]}. Run it without, or read the cohort's stored `rr`."
        )
    if (cube.setting("pool.basis", "group").values == "cohort").any() and (
        (cube.setting("investment.policy", "fixed").values != "fixed").any()
        or cube.setting("investment.brokerage", 0).values.any()
    ):
        raise InputError(
            f"{cube.asker} needs each cohort's own returns, which under `basis: cohort` differ "
            "with volatility targeting or brokerage. Select or run basis=group."
        )
    members = (cube["initial_deposit"], cube["guarantee_years"], cube.labels("entry_time"))
    return [*paths, *(variable * cube.per_year() for variable in (*members, cube.end))]


class _Deaths(NamedTuple):
    """By the time of the last payment in life. `rr` counts the payments that the cube holds."""

    rr: np.ndarray
    whole: np.ndarray  # whether those are all of them
    share: np.ndarray  # who die, with everybody left at the last time
    last: np.ndarray  # whether this is the last time
    entry: np.ndarray


def _follow(
    benefit: np.ndarray,
    survival: np.ndarray,
    returns: np.ndarray,
    deposit: np.ndarray,
    guarantee: np.ndarray,
    entry: np.ndarray,
    end: np.ndarray,
) -> _Deaths:
    """Times are in steps, and `deposit` is multiplied by the payments in a year."""
    steps, end = np.arange(benefit.shape[-1]), np.round(end)
    growth = np.cumprod(np.where(steps > entry, 1 + returns.astype(float), 1), axis=-1)
    paid = np.nancumsum(benefit / growth, axis=-1) / deposit
    sure = entry + np.maximum(guarantee, 1) - 1
    rr = np.fmax(paid, pick(paid, np.minimum(sure, end)))
    rr = np.where(np.isnan(benefit) | (entry < 0), np.nan, rr)
    alive = np.where((steps >= entry) & (steps <= end), survival, 0).astype(float)
    share = -np.diff(alive, axis=-1, append=0)
    return _Deaths(rr, ~np.isnan(pick(benefit, sure)), share, steps == end, entry)


def _by_age(first: np.ndarray, *arrays: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`first` is the step at which the cohort has the result's first age."""
    found = _follow(*arrays)
    places = first + np.arange(count)
    known = (places >= found.entry) & (found.entry >= 0) & (places <= arrays[-1] + 1e-6)
    places = np.where(known, places, -1)
    deaths = np.where(found.last & (found.share > 0), np.nan, found.share)
    return pick(np.where(found.whole, found.rr, np.nan), places), pick(deaths, places)


def _losses(*arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    """The steps from entry to break-even, the most that the loss can be, and its doubtful part."""
    found = _follow(*arrays)
    repaid, present = found.rr >= _REPAID, ~np.isnan(found.rr).all(axis=-1)
    steps = np.where(repaid.any(axis=-1), repaid.argmax(axis=-1) - found.entry[..., 0], np.inf)
    losses = found.share * np.fmax(1 - found.rr, 0)
    doubtful = np.where(found.last | ~found.whole, losses, 0)
    each = steps, losses.sum(axis=-1), doubtful.sum(axis=-1)
    return tuple(np.where(present, values, np.nan) for values in each)


def _summary(steps: np.ndarray, losses: np.ndarray, doubtful: np.ndarray) -> tuple[np.ndarray, ...]:
    middle = (np.sum(~np.isnan(steps), axis=-1, keepdims=True) - 1) // 2
    median = pick(np.sort(steps, axis=-1), middle)[..., 0]
    (loss, error), unsettled = estimates.mean(losses), estimates.mean(doubtful)[0]
    settled = np.where(unsettled <= np.fmax(_NEGLIGIBLE, error / 4), 1, np.nan)
    return np.where(median < np.inf, median, np.nan), loss * settled, error * settled, unsettled
