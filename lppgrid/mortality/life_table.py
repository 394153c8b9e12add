"""Life tables and improvement scales, and the checks that any source of them must pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import warn
from lppgrid.readers.ages import MAX_AGE

# Shares of those aged 65 who reach the last age of a table that does not end with q = 1.
WARN_SURVIVORS, REFUSE_SURVIVORS = 0.02, 0.10
MAX_IMPROVEMENT = 0.15
SCALES = {
    "decimal": 1,
    "percent": 100,
    "per-mille": 1000,
    "per-10000": 10_000,
    "per-100000": 100_000,
}


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Yearly death probabilities by attained age. The last age has q = 1.

    In a select table `q` is the ultimate part, and `select` has all the rates of each entry age.
    """

    name: str
    first_age: int
    q: np.ndarray
    select: Mapping[int, np.ndarray] = field(default_factory=dict)

    @property
    def omega(self) -> int:
        return self.first_age + len(self.q) - 1

    @property
    def entry_ages(self) -> Sequence[int]:
        return sorted(self.select) or range(self.first_age, self.omega + 1)

    def rates(self, entry_age: int) -> np.ndarray:
        """q at each age from `entry_age` to the last, for a life selected at that age."""
        if entry_age not in (ages := self.entry_ages):
            raise InputError(
                f"age {entry_age} is outside {self.name}. Use an age from {ages[0]} to {ages[-1]}, "
                + ("or set `select: false` on the table." if self.select else "or another table.")
            )
        return self.select[entry_age] if self.select else self.q[entry_age - self.first_age :]


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    """Yearly rates of fall in q, by age (rows) and calendar year (columns)."""

    name: str
    first_age: int
    first_year: int
    rates: np.ndarray

    def at(self, ages: np.ndarray, years: np.ndarray) -> np.ndarray:
        """The rates with shape (ages, years). The scale's edge ages and years carry on."""
        rows = np.clip(ages - self.first_age, 0, self.rates.shape[0] - 1)
        columns = np.clip(years - self.first_year, 0, self.rates.shape[1] - 1)
        return self.rates[np.ix_(rows, columns)]

    def factors(self, ages: np.ndarray, years: np.ndarray, base_year: int) -> np.ndarray:
        """The product of 1 - rate(age, s) over s from base_year + 1 to the year, pair by pair.

        Years up to `base_year` have a factor of 1.
        """
        span = np.arange(base_year + 1, max(years.max(), base_year) + 1)
        return np.where(span <= years[:, None], 1 - self.at(ages, span), 1).prod(axis=1)


def life_table(
    name: str,
    ages: np.ndarray,
    values: np.ndarray,
    kind: str = "q",
    scale: float = 1,
    *,
    open_ended: bool = False,
) -> LifeTable:
    """A checked table from `values` at ascending `ages`. NaN at either end is not part of it.

    `kind` is `q`, `central`, `force` or `survivors`, and rates are out of `scale`. If the last row
    is `open_ended`, as 85+ is, its q of 1 does not mean that all die within the year.
    """
    filled = ~np.isnan(values)
    ages, values = ages[filled], values[filled]
    check_steps(name, ages, "age")
    q = _probabilities(name, ages, values, kind, scale)
    # Zeros after the old ages are padding, as is anything after a rate of 1.
    if (positive := np.flatnonzero(q)).size and q[positive[-1]] > 0.05:
        q = q[: positive[-1] + 1]
    q = until_death(q)
    ages = ages[: len(q)]
    _check_shape(name, ages[q < 1], q[q < 1])
    if q[-1] < 1 or open_ended:
        _check_end(name, ages, q)
    return LifeTable(name, int(ages[0]), np.append(q[:-1], 1.0))


def improvement_scale(
    name: str, ages: np.ndarray, years: np.ndarray | None, rates: np.ndarray
) -> ImprovementScale:
    """A checked scale from `rates` with shape (ages, years), or (ages, 1) with no years."""
    filled = ~np.isnan(rates).all(axis=1)
    ages, rates = ages[filled], rates[filled]
    check_steps(name, ages, "age")
    if years is not None:
        check_steps(name, years, "year")
    if np.isnan(rates).any():
        age = ages[np.isnan(rates).any(axis=1)][0]
        raise InputError(f"{name} lacks a rate at age {age}. Fill in every year, with 0 for none.")
    if np.abs(rates).max() > MAX_IMPROVEMENT:
        row, column = np.unravel_index(np.abs(rates).argmax(), rates.shape)
        raise InputError(
            f"{name} has {rates[row, column]:g} at age {ages[row]}, too large for a yearly rate of "
            "improvement. If these are death rates, give the file as `table`. If they are "
            "factors that multiply q, write each year's as a fall: 0.015 for 0.985. If they are "
            "falls in percent, set `units: percent`."
        )
    if rates.max() <= 0 < -rates.min():
        warn(f"{name} has only negative rates, which raise mortality. A fall in q is positive.")
    return ImprovementScale(name, int(ages[0]), 0 if years is None else int(years[0]), rates)


def until_death(q: np.ndarray) -> np.ndarray:
    """`q` up to its first 1."""
    return q[: np.argmax(q == 1) + 1] if (q == 1).any() else q


def check_steps(name: str, labels: np.ndarray, what: str) -> None:
    if not len(labels):
        raise InputError(f"{name} has no rates. Check the file, and `column`.")
    if what == "age" and labels[-1] > MAX_AGE:
        raise InputError(f"{name} has rates at {labels[-1]}, which is not an age. Check the file.")
    steps = np.diff(labels)
    if (steps == 0).any():
        raise InputError(f"{name} has {what} {labels[1:][steps == 0][0]} twice. Keep one.")
    if len(gaps := labels[:-1][steps > 1] + 1) > 2 and (steps > 1).mean() > 0.3:
        raise InputError(
            f"{name} gives {what}s in steps of {int(np.median(steps[steps > 1]))}, and a rate is "
            f"needed for every {what}. Interpolate it, or use another table."
        )
    if len(gaps):
        raise InputError(f"{name} has no rate for {what} {gaps[0]}. Fill it in.")


def _probabilities(
    name: str, ages: np.ndarray, values: np.ndarray, kind: str, scale: float
) -> np.ndarray:
    if (values < 0).any():
        raise InputError(
            f"{name} has a negative value at age {ages[values < 0][0]}, so it is not a table of "
            "death rates. If it is an improvement scale, give it as `improvement`."
        )
    if kind == "survivors":
        if (rises := np.diff(values) > 0).any() or not values[0] or len(values) < 2:
            age = ages[1:][rises][0] if rises.any() else ages[0]
            raise InputError(f"{name} does not fall at age {age}, as survivors must. Mend it.")
        alive = values[: np.count_nonzero(values) + 1]
        q = 1 - alive[1:] / alive[:-1]
        # The last survivors' rate is not given, and only says whether the table is closed.
        return q if alive[-1] == 0 else np.append(q, q[-1])
    rates = values / scale
    if kind != "q":
        if rates.max() > 10:
            raise InputError(
                f"{name} holds counts, such as deaths or exposures. Use death rates. If these are "
                "rates per 1,000 or per 100,000, say so in their heading."
            )
        if kind == "force":  # over a year, the mean of the forces at its two ends
            rates = (rates + np.append(rates[1:], rates[-1])) / 2
        return -np.expm1(-rates)
    if (rates > 1).any():
        # Only units that give a possible table are offered.
        fits = [unit for unit, size in SCALES.items() if size / 20 < values.max() <= size]
        fits += ["central"] * int(values.max() <= 10) + ["survivors"] * int(values[0] > values[-1])
        raise InputError(
            f"{name} has {values[rates > 1][0]:g} at age {ages[rates > 1][0]}, and a probability "
            f"cannot pass 1. Mend it{', or set `units`: ' if fits else ''}{' or '.join(fits)}."
        )
    return rates


def _check_shape(name: str, ages: np.ndarray, q: np.ndarray) -> None:
    old, older = q[(ages >= 55) & (ages < 70)], q[ages >= 80]
    if len(old) and len(older) and older.mean() < 0.99 * old.mean():
        raise InputError(
            f"{name} falls with age, so it does not hold death rates. If it is an improvement "
            "scale, give it as `improvement`. If it holds chances of survival, head it px."
        )
    low, high = np.minimum(q[:-2], q[2:]), np.maximum(q[:-2], q[2:])
    odd = ((q[1:-1] > 3 * high) | (3 * q[1:-1] < low)) & (ages[1:-1] >= 50)
    if odd.any():
        warn(f"{name} has a rate at age {ages[1:-1][odd][0]} far from those beside it. Check it.")


def _check_end(name: str, ages: np.ndarray, q: np.ndarray) -> None:
    share = np.prod(1 - q[ages >= 65][:-1])
    start = int(np.clip(65, ages[0], ages[-1]))
    reach = f", which {share:.0%} of those aged {start} reach" if start < ages[-1] else ""
    if share > REFUSE_SURVIVORS and ages[-1] < 100 and q[-1] < 1:
        raise InputError(
            f"{name} ends at age {ages[-1]}{reach}, so pensions for life cannot be valued on it. "
            "Use a table that runs to old age, or end a file with q = 1 if all are to die there."
        )
    if share > WARN_SURVIVORS:
        warn(f"{name} ends at age {ages[-1]}{reach}. All die there, so annuities are understated.")
