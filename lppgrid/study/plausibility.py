"""Warnings of assumptions that are allowed, but more likely a slip than a belief."""

from collections.abc import Iterator

import numpy as np

from lppgrid.markets.summary import Summary
from lppgrid.schemes import lives
from lppgrid.schemes.base import Design
from lppgrid.study.implied import ASSETS

# The least and the greatest mean yearly return that pass.
_MEANS = {"equity": (0.01, 0.15), "bond": (-0.02, 0.12), "real_estate": (0.0, 0.15)}
_LEAST_EQUITY_VOLATILITY, _MOST_VOLATILITY = 0.01, 0.40
_MOST_NEGATIVE_YEARS = 1 / 3
_MOST_ABOVE_RETURN = 0.04
# Rates that are 0 or at least this, unless a decimal was given a percent sign as well.
_LEAST_RATE = 0.002
_RATES = ("hurdle", "discount_rate", "valuation_rate", "indexation", "salary_growth")
# A level under 50% is a slip, except that these kinds may fairly ask about the upside.
_LEAST_LEVELS = {"pension": 0.05, "stable-years": 0.05}
# Life expectancy is held against a Gompertz law that gives 20 years at age 65.
_MODAL_AGE, _DISPERSION, _AGES_CHECKED = 88, 10, (65, 95)
_LIFE_RATIOS = (0.5, 1.6)


def warnings(design: Design, market: Summary | None) -> list[str]:
    """`market` is the summary of the design's market, if one was made."""
    found = [*_tiny_rates(design), *_low_levels(design), *_lifetimes(design)]
    if market is not None and not design.market.realised:
        found += [*_returns(market), *_yields(market), *_high_hurdle(design, market)]
    return found


def _tiny_rates(design: Design) -> Iterator[str]:
    scheme = design.scheme
    rates = {f"{scheme.section}.{name}": getattr(scheme, name, None) for name in _RATES}
    if isinstance(rows := getattr(scheme, "members", None), tuple):
        for number, row in enumerate(rows):
            rates[f"{scheme.section}.members.{number}.hurdle"] = getattr(row, "hurdle", None)
    for path, rate in (rates | {"market.inflation": design.market.inflation}).items():
        if isinstance(rate, float) and 1e-9 < rate < _LEAST_RATE:
            yield (
                f"{path} is {rate * 100:.4g}% a year, which is almost nothing. If you meant "
                f"{rate * 1e4:.4g}%, write that or {rate * 100:.4g}."
            )


def _low_levels(design: Design) -> Iterator[str]:
    if design.scheme.pays_benefit:
        levels = [
            (f"measures.{name}.level", measure.level, _LEAST_LEVELS.get(measure.kind, 0.5))
            for name, measure in design.measures.items()
            if hasattr(measure, "level")
        ]
    else:
        levels = [(path, level, 0.5) for path, level in design.scheme.levels(design).items()]
    for path, level, least in levels:
        if level < least:
            yield (
                f"{path} is {level * 100:.4g}%, which describes a good outcome and not a risk. "
                f"A level is a confidence: for the worst {level * 100:.4g}% of scenarios, "
                f"write {100 - level * 100:.4g}%."
            )


def _lifetimes(design: Design) -> Iterator[str]:
    for name, entry_age, rates in lives.bases(design):
        age = max(entry_age, _AGES_CHECKED[0])
        if age > _AGES_CHECKED[1]:
            continue
        found = lives.life_expectancy(rates[age - entry_age :])
        force = np.exp((np.arange(age, 130) + 0.5 - _MODAL_AGE) / _DISPERSION) / _DISPERSION
        usual = lives.life_expectancy(-np.expm1(-force))
        if not _LIFE_RATIOS[0] <= found / usual <= _LIFE_RATIOS[1]:
            yield (
                f"{name} gives a life expectancy of {found:.1f} years at age {age}, where about "
                f"{usual:.0f} is usual. Check that it is the mortality that you meant."
            )


def _returns(market: Summary) -> Iterator[str]:
    for asset, (mean, volatility) in market.assets.items():
        least, most = _MEANS[asset]
        if not least <= mean <= most:
            yield (
                f"the market gives {ASSETS[asset]} a mean return of {mean:.2%} a year, outside the "
                f"plausible {least:.0%} to {most:.0%}. Check its settings and their units."
            )
        still = asset == "equity" and 1e-9 < volatility < _LEAST_EQUITY_VOLATILITY
        if still or volatility > _MOST_VOLATILITY:
            yield (
                f"the market gives {ASSETS[asset]} a volatility of {volatility:.2%} a year, which "
                "is implausible. Check its settings and their units."
            )
    equity, bond = market.assets["equity"].mean, market.assets["bond"].mean
    if bond > equity + 1e-6:
        yield (
            f"bonds expect more than equity in this market: {bond:.1%} a year against "
            f"{equity:.1%}. Any choice of mix will reflect that. Check the market's settings, "
            "such as the bonds' maturity."
        )


def _yields(market: Summary) -> Iterator[str]:
    if market.negative_yields and market.negative_yields.years > _MOST_NEGATIVE_YEARS:
        yield (
            f"the one-year yield is negative in {market.negative_yields.years:.0%} of this "
            "market's years. Check the level and the volatility of its yields."
        )


def _high_hurdle(design: Design, market: Summary) -> Iterator[str]:
    hurdle, mix = getattr(design.scheme, "hurdle", None), design.investment
    if design.scheme.section != "pool" or hurdle is None or mix.targeting:
        return
    shares = {"equity": mix.pi, "real_estate": mix.real_estate}
    shares["bond"] = 1 - sum(shares.values())
    expected = sum(shares[asset] * returns.mean for asset, returns in market.assets.items())
    expected += mix.diversification - mix.expenses
    if hurdle > expected + _MOST_ABOVE_RETURN:
        yield (
            f"the hurdle of {hurdle:.1%} is far above the fund's expected return of "
            f"{expected:.1%}, so pensions will start high and fall steeply."
        )
