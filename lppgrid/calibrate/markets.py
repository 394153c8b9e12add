"""From a user's files to the settings of a market, with notes on how they were fitted."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from lppgrid.calibrate import equity, har, short_rate, var
from lppgrid.errors import InputError
from lppgrid.markets.equity import DAYS, Equity
from lppgrid.markets.har import Forecast
from lppgrid.markets.short_rate import ShortRate
from lppgrid.markets.var import VectorAutoregression
from lppgrid.readers import history
from lppgrid.schema.settings import Settings, validate

S = TypeVar("S", bound=Settings)
_MODEL = {"model": "stochastic-volatility"}


class Fit(NamedTuple):
    """Keys of a study's `market` section, and the lines that say where they came from."""

    settings: dict[str, Any]
    notes: list[str]


class Source(NamedTuple):
    """A file, its reader's settings, and the flag by which a user gives those."""

    path: Path
    settings: Mapping[str, Any] = {}
    flag: str = "--read"

    @contextmanager
    def options(self, kind: type[S]) -> Iterator[S]:
        """The reader's settings. An error that names one of them says how to give it."""
        if not self.path.is_file():
            raise InputError(f"there is no file {self.path}.")
        try:
            yield validate(kind, {**self.settings, "file": str(self.path)})
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror or error}.") from error
        except InputError as error:
            if not error.key and "`" not in error.message:
                raise
            hint = f"Give a reading setting as {self.flag} KEY=VALUE."
            raise InputError(f"{error.message} {hint}", error.key) from None

    def period(self, frame: pd.DataFrame) -> str:
        return f"{self.path.name}, {frame.index[0]:%Y-%m-%d} to {frame.index[-1]:%Y-%m-%d}"


def fit_vasicek(source: Source, *, zero_coupon: bool = False, latest: bool = False) -> Fit:
    frame = _zero_yields(source, zero_coupon)
    gaps = np.diff(frame.index) / np.timedelta64(1, "D")
    if len(gaps) and gaps.max() > max(3 * gaps.mean(), 31):
        raise InputError(
            f"{source.path.name} has no yields for {gaps.max():.0f} days after "
            f"{frame.index[gaps.argmax()]:%Y-%m-%d}. Fit one side of that, by --start or --end."
        )
    step = gaps.sum() / max(len(gaps), 1) / 365.25
    fit = short_rate.fit_rates(frame.to_numpy(), frame.columns.to_numpy(float), step)
    settings = fit.settings | {"initial": fit.latest.tolist() if latest else [0.0] * 3}
    _check(ShortRate, settings)
    return Fit(
        _MODEL | {"rates": settings},
        [
            f"Fitted to {source.period(frame)}: {frame.shape[1]} maturities, {len(frame)} dates.",
            "Three-factor Vasicek model of zero-coupon yields, by Kalman filter.",
            f"The yields' errors are {1e4 * fit.errors.min():.0f} to {1e4 * fit.errors.max():.0f} "
            f"basis points. Rates start at {'the last date' if latest else 'their long-run mean'}.",
        ],
    )


def fit_equity(source: Source) -> Fit:
    with source.options(history.ReturnsFile) as options:
        frame = history.read_returns(source.path, options)
    _require_daily(source, frame)
    fit = equity.fit_equity((np.log1p(frame.equity) - np.log1p(frame.riskless)).to_numpy())
    _check(Equity, fit.settings)
    return Fit(
        _MODEL | {"equity": fit.settings},
        [
            f"Fitted to {source.period(frame)}: {len(frame)} days.",
            "Two square-root variances with joint jumps, by the simulated method of moments.",
            f"The worst of {len(fit.misses)} moments is {np.abs(fit.misses).max():.1f} standard "
            "errors from the data's.",
        ],
    )


def fit_har(source: Source, return_column: str, variance_column: str) -> Fit:
    with source.options(history.HistoryFile) as options:
        frame = history.read_columns(source.path, [return_column, variance_column], options)
        if frame.shape[1] < 2 or frame.dropna().empty:
            raise InputError(f"{source.path.name} has no day with both a return and a variance.")
        _require_daily(source, frame)
        frame = frame.dropna()
        returns, realised = frame.to_numpy().T
        unit = _unit(source, options, np.sqrt(DAYS * np.mean(returns**2)))
    fits = har.fit_forecast(returns * unit, realised * unit**2)
    settings = har.forecast_settings(fits)
    _check(Forecast, settings)
    return Fit(
        _MODEL | {"forecast": settings},
        [
            f"Fitted to {source.period(frame)}: {len(frame)} days.",
            "Heterogeneous autoregression with leverage terms, by least squares.",
            "R^2 by days ahead: "
            + ", ".join(f"{days}: {fit.r_squared:.3f}" for days, fit in fits.items()),
        ],
    )


class RealEstate(NamedTuple):
    """A column of simple total returns, which are unsmoothed if they come from appraisals."""

    source: Source
    column: str
    appraised: bool


def fit_var(
    returns: Source,
    yields: Source,
    real_estate: RealEstate | tuple[float, float, float] | None = None,
    *,
    long_maturity: float = 10.0,
    zero_coupon: bool = False,
    latest: bool = False,
) -> Fit:
    """`real_estate` is a history, or an assumed mean, volatility and correlation with equity."""
    with returns.options(history.ReturnsFile) as options:
        frame = history.read_returns(returns.path, options)
    series = [
        _yearly_logs(frame.equity, frame.attrs),
        *_year_ends(yields, long_maturity, zero_coupon),
    ]
    files = [returns.path.name, yields.path.name]
    notes: list[str] = []
    if isinstance(real_estate, RealEstate):
        logs, notes = _real_estate(real_estate)
        series.append(logs)
        files.append(real_estate.source.path.name)
    years = pd.concat(series, axis=1).dropna().sort_index()
    for year in years.index[:-1][np.diff(years.index) > 1]:
        raise InputError(
            f"{year + 1} is not complete in every file. Fit one side of it, by --start or --end."
        )
    settings = var.fit_var(years.to_numpy())
    if latest:
        settings["initial"] = dict(zip(settings["mean"], years.iloc[-1], strict=True))
    if real_estate is not None and not isinstance(real_estate, RealEstate):
        settings |= var.assume_real_estate(settings, *real_estate)
        notes = ["Real estate is illustrative: its parameters are assumed, not fitted to data."]
    settings = {"model": "var", "long_maturity": long_maturity, **settings}
    _check(VectorAutoregression, settings)
    return Fit(
        settings,
        [
            f"Fitted to {' and '.join(files)}, years {years.index[0]} to {years.index[-1]}.",
            "First-order vector autoregression, by least squares about the sample means.",
            *notes,
        ],
    )


def _zero_yields(source: Source, zero_coupon: bool) -> pd.DataFrame:
    with source.options(history.YieldsFile) as options:
        frame = history.read_yields(source.path, options)
    frame = frame.dropna(how="all").dropna(how="all", axis=1)
    if not zero_coupon:
        frame[:] = short_rate.zero_yields(frame.to_numpy(), frame.columns.to_numpy(float))
    return frame


def _year_ends(source: Source, long_maturity: float, zero_coupon: bool) -> list[pd.Series]:
    """The last one-year and long yields of each year that the file completes."""
    frame = _zero_yields(source, zero_coupon)
    if not {1.0, long_maturity} <= set(frame.columns) or long_maturity < 2:
        raise InputError(
            f"the fit needs the 1-year and a longer, {long_maturity:g}-year yield, and "
            f"{source.path.name} has maturities of {', '.join(f'{m:.3g}' for m in frame.columns)}. "
            "Choose the longer with --long-maturity."
        )
    frame, periods = frame[[1.0, long_maturity]].dropna(), frame.attrs["periods_per_year"]
    last = frame[_is_year_end(frame.index, periods)]
    last = last.groupby(last.index.year).last()
    return [last[column] for column in last.columns]


def _is_year_end(dates: pd.DatetimeIndex, periods: int) -> np.ndarray:
    return dates.day_of_year > 355 if periods > 12 else dates.month > 12 - 12 // periods


def _yearly_logs(returns: pd.Series, attrs: Mapping[Any, Any]) -> pd.Series:
    """The log return of each whole calendar year, from simple returns."""
    periods, dates = attrs["periods_per_year"], returns.index
    years = np.log1p(returns).groupby(dates.year)
    if periods <= 12:
        return years.sum()[years.count() == periods]
    opened, closed = dates.year[dates.day_of_year <= 7], dates.year[_is_year_end(dates, periods)]
    sums = years.sum()[years.count() >= 0.85 * periods]
    return sums[sums.index.isin(opened) & sums.index.isin(closed)]


def _real_estate(request: RealEstate) -> tuple[pd.Series, list[str]]:
    source = request.source
    with source.options(history.HistoryFile) as options:
        frame = history.read_columns(source.path, [request.column], options)
        returns = frame[request.column].dropna()
        periods = frame.attrs["periods_per_year"]
        returns = returns * _unit(source, options, np.sqrt(periods * np.mean(returns**2)))
    if returns.min() <= -1 or returns.median() > 0.5:
        raise InputError(f"{request.column} in {source.path.name} must hold returns, not levels.")
    logs = _yearly_logs(returns, frame.attrs)
    if not request.appraised or len(logs) < 3:
        return logs, []
    values, weight = var.unsmooth(logs.to_numpy())
    note = f"Real estate is unsmoothed (Blundell and Ward 1987), with autocorrelation {weight:.3f}."
    return pd.Series(values, logs.index[1:])[np.diff(logs.index) == 1], [note]


def _unit(source: Source, options: history.HistoryFile, yearly_size: float) -> float:
    """What 1 means in a column of returns. Only one reading gives a size from 1% to 50% a year."""
    if options.units:
        return 0.01 if options.units == "percent" else 1.0
    for unit in (1.0, 0.01):
        if 0.01 < yearly_size * unit < 0.5:
            return unit
    raise InputError(
        f"{source.path.name} does not say whether a return of 5% is written 5 or 0.05. Check that "
        "the column holds returns, and set `units` to percent or decimal."
    )


def _require_daily(source: Source, frame: pd.DataFrame) -> None:
    if frame.attrs["frequency"] != "daily":
        raise InputError(f"{source.path.name} is {frame.attrs['frequency']}. Give a daily history.")


def _check(kind: type[Settings], settings: Mapping[str, Any]) -> None:
    """Never write what a study would refuse."""
    try:
        validate(kind, settings)
    except InputError as error:
        raise InputError(f"the fit cannot be used. {error} Check the data and period.") from None
