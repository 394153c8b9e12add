"""Equity with two square-root variances and joint jumps, a year of trading days at a time.

A day's realised variance is its variance plus its squared jumps, with no measurement error.
"""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from lppgrid.runtime import streams
from lppgrid.schema.settings import Rate, Settings, optional, rate, real

DAYS = 252


class Variance(Settings):
    """dV = reversion (mean - V) dt + volatility sqrt(V) dW. A variance of 0.04 is 20% a year."""

    mean: Annotated[float, real(0, 1)] = Field(description="Level to which the variance reverts.")
    reversion: Annotated[float, real(0.01, 250)] = Field(description="Yearly speed of reversion.")
    volatility: Annotated[float, real(0, 10)] = Field(description="Volatility of the variance.")
    correlation: Annotated[float, rate(-1, 1)] = Field(
        0.0, description="Correlation of its shocks with the returns that it drives."
    )
    initial: Annotated[float | None, optional(real(0, 1))] = Field(
        None, description="Variance at time 0. Its long-run mean, jumps included, if left out."
    )


class Jumps(Settings):
    intensity: Annotated[float, real(0, 100)] = Field(0.0, description="Mean jumps a year.")
    mean: Annotated[float, rate(-0.5, 0.5)] = Field(
        0.0, description="Mean of the normal jump in the log price."
    )
    volatility: Annotated[float, rate(0, 0.5)] = Field(0.0, description="Its standard deviation.")
    variance_rise: Annotated[float, real(0, 1)] = Field(
        0.0, description="Mean of the exponential jump in the first variance, at the same moment."
    )


class Luck(NamedTuple):
    """A year's random numbers, whatever the parameters.

    `normals` has shape (DAYS, 3, paths). `arrivals` has a column for each jump, in order of the
    least intensity at which it happens: that, its time in days, its path, a normal, an exponential.
    """

    normals: np.ndarray
    arrivals: np.ndarray


class TradingYear(NamedTuple):
    """Daily log returns over cash, without their jumps, and the variance of each; then the jumps.

    The first two have shape (DAYS, paths). Times are in days.
    """

    diffusion: np.ndarray
    variance: np.ndarray
    jump_time: np.ndarray
    jump_path: np.ndarray
    jump_size: np.ndarray

    def daily(self, *, in_place: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Each day's log return over cash, and its realised variance."""
        returns, realised = self[:2] if in_place else (self.diffusion.copy(), self.variance.copy())
        _add_at(returns, self.jump_time, self.jump_path, self.jump_size)
        _add_at(realised, self.jump_time, self.jump_path, self.jump_size**2)
        return returns, realised

    def by_step(self, steps: int, splits: np.ndarray | None) -> np.ndarray:
        """Log returns over cash in `steps` equal steps.

        A day in which a step starts is cut by a Brownian bridge, with that step's row of the
        normals `splits`. Its two parts are then independent, given the days before.
        """
        days, rests = np.divmod(DAYS * np.arange(steps + 1), steps)
        sums = np.array([self.diffusion[days[i] : days[i + 1]].sum(0) for i in range(steps)])
        if splits is not None:
            cut = np.flatnonzero(rests)
            share = rests[cut, None] / steps
            spread = np.sqrt(share * (1 - share) * self.variance[days[cut]])
            early = share * self.diffusion[days[cut]] + spread * splits[cut]
            sums[cut - 1] += early
            sums[cut] -= early
        step = np.minimum(self.jump_time * steps / DAYS, steps - 1)
        _add_at(sums, step, self.jump_path, self.jump_size)
        return sums


class Equity(Settings):
    """dS / S = (r + premium) dt + sqrt(V1) dW1 + sqrt(V2) dW2 + jumps less their mean.

    Bégin and Sanders (2024), equations 6 to 8. The daily step is by full truncation (Lord,
    Koekkoek and van Dijk 2010): a variance may dip below 0, and counts as 0 until it recovers.
    Expected returns and long-run mean variances are exact whether or not Feller's condition holds.
    """

    premium: Rate = Field(description="Continuous expected return over cash, jumps included.")
    first: Variance = Field(description="The variance that jumps.")
    second: Variance = Field(description="The variance that does not.")
    jumps: Jumps = Field(
        Jumps.model_construct(), description="Joint jumps in the price and the first variance."
    )

    @property
    def long_run(self) -> tuple[float, float]:
        """The means of the two variances."""
        from_jumps = self.jumps.intensity * self.jumps.variance_rise / self.first.reversion
        return self.first.mean + from_jumps, self.second.mean

    @property
    def jump_variance(self) -> float:
        """What jumps in the price add to the yearly variance of log returns."""
        return self.jumps.intensity * (self.jumps.mean**2 + self.jumps.volatility**2)

    def start(self, paths: int) -> np.ndarray:
        """The two variances at time 0, with shape (2, paths)."""
        pairs = zip((self.first.initial, self.second.initial), self.long_run, strict=True)
        values = [mean if given is None else given for given, mean in pairs]
        return np.outer(_coarse(values), np.ones(paths))

    def year(
        self, variances: np.ndarray, luck: Luck, room: np.ndarray | None = None
    ) -> TradingYear:
        """The next year from `variances`, which are moved on to its end."""
        from lppgrid.markets.equity_kernels import trade

        jumps = self.jumps
        diffusion, variance = np.empty((2, DAYS, variances.shape[1])) if room is None else room
        count = np.searchsorted(luck.arrivals[0], jumps.intensity)
        _, time, path, normal, exponential = luck.arrivals[:, :count]
        path = path.astype(int)
        left_at_close = np.exp(-self.first.reversion * (np.floor(time) + 1 - time) / DAYS)
        sizes = _coarse(jumps.variance_rise * exponential * left_at_close)
        variance.fill(0)
        _add_at(variance, time, path, sizes)
        drift = self.premium - jumps.intensity * math.expm1(jumps.mean + jumps.volatility**2 / 2)
        laws = _daily_law(self.first), _daily_law(self.second)
        trade(*laws, drift, 1 / DAYS, luck.normals, variances, diffusion, variance)
        return TradingYear(diffusion, variance, time, path, jumps.mean + jumps.volatility * normal)

    def years(self, seed: int, block: int, count: int) -> Iterator[TradingYear]:
        """The years of one block of scenarios, in order. Each overwrites the one before.

        Dask's workers hand freed memory back at once, so fresh arrays would cost page faults.
        """
        variances = self.start(streams.BLOCK)
        normals, room = np.empty((DAYS, 3, streams.BLOCK)), np.empty((2, DAYS, streams.BLOCK))
        for year in range(count):
            luck = draw_luck(seed, block, year, streams.BLOCK, self.jumps.intensity, normals)
            yield self.year(variances, luck, room)


def _add_at(table: np.ndarray, time: np.ndarray, path: np.ndarray, values: np.ndarray) -> None:
    """Add to a contiguous table, in the row that `time` falls in. One flat index is far quicker."""
    np.add.at(table.reshape(-1), time.astype(int) * table.shape[1] + path, values)


def _coarse(values: list[float] | np.ndarray) -> np.ndarray:
    """Values rounded to single precision, for whatever moves a variance.

    Near 0 the daily step magnifies the last bit, in which machines' exp and log differ, until
    a path is visibly another. The step's own arithmetic is the same on every machine.
    """
    return np.asarray(values, np.float32).astype(float)


def _daily_law(law: Variance) -> tuple[float, ...]:
    """The mean, the share of the gap closed in a day, the shock's scale, and the correlation."""
    speed = law.reversion / DAYS
    # Part of a day's shocks has decayed by its end.
    scale = law.volatility * math.sqrt(-math.expm1(-2 * speed) / (2 * speed))
    return (*_coarse([law.mean, -math.expm1(-speed), scale]).tolist(), float(law.correlation))


def draw_luck(
    seed: int, block: int, year: int, paths: int, intensity: float, room: np.ndarray | None = None
) -> Luck:
    """The year's numbers, for any intensity up to `intensity`. A higher one only adds jumps."""
    generator = streams.generator(seed, f"daily-equity/{year}", block)
    normals = generator.standard_normal((DAYS, 3, paths), out=room)
    # Ten standard deviations above the Poisson mean.
    enough = int(intensity * paths + 10 * math.sqrt(intensity * paths)) + 30
    uniforms = generator.random((enough, 6)).T
    levels = np.cumsum(-np.log1p(-uniforms[0])) / paths
    time, path, radius, angle, rise = uniforms[1:, : np.searchsorted(levels, intensity)]
    arrivals = [
        levels[: len(time)],
        time * DAYS,
        np.floor(path * paths),
        np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle),
        -np.log1p(-rise),
    ]
    return Luck(normals, np.array(arrivals))
