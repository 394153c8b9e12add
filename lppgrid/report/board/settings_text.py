"""A study's settings in a board's words: a title for each, and its value with its unit."""

import functools
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from lppgrid.errors import InputError
from lppgrid.readers import soa
from lppgrid.schema.settings import number

PERCENT, MONEY, YEARS, UNGROUPED, PLAIN = "percent", "money", "years", "ungrouped", "plain"
TABLE_KEYS = ("table", "improvement", "pricing_table", "male", "female")


class Wording(NamedTuple):
    """A setting's title, how its value is written, and a line for those who have not met it."""

    title: str
    form: str = PLAIN
    explanation: str = ""


# By path, with `scheme` for pool, tontine and db. A row of members shares the scheme's entries.
# fmt: off
_WORDINGS = {
    "name": Wording("Study"),
    "seed": Wording("Random seed", UNGROUPED),
    "years": Wording("Length of the run", YEARS),
    "scheme.start_year": Wording("First year", UNGROUPED),
    "scheme.age": Wording("Age"),
    "scheme.deposit": Wording("Deposit", MONEY),
    "scheme.pension": Wording("Yearly pension in payment", MONEY),
    "scheme.assets": Wording("Assets at the start", MONEY),
    "scheme.guarantee": Wording("Guarantee period", YEARS,
                                "For how long pensions are paid even after a death."),
    "scheme.pool_size": Wording("Pool size", PLAIN,
                                "How many join at the start, and each year if the pool is open."),
    "scheme.open": Wording("Open to new members"),
    "scheme.years_running": Wording("Already running for", YEARS),
    "scheme.entrants.growth": Wording("Yearly growth in new members", PERCENT),
    "scheme.entrants.until": Wording("New members join for", YEARS),
    "scheme.entrants.schedule": Wording("Intake of new members", PERCENT),
    "scheme.entrants.when_underfunded": Wording("Share who join when underfunded", PERCENT),
    "scheme.hurdle": Wording("Hurdle rate", PERCENT,
                             "The return that pensions are priced on. A higher one gives a larger "
                             "first pension, and then smaller rises or more cuts."),
    "scheme.margin": Wording("Hurdle rate's margin below the expected return", PERCENT),
    "scheme.compounding": Wording("Compounding of the hurdle rate"),
    "scheme.indexation": Wording("Yearly indexation", PERCENT),
    "scheme.rule": Wording("Rule", PLAIN, "How gains and losses are passed on to members."),
    "scheme.theta": Wording("Adjustment speed", PERCENT,
                            "The share of a surplus or deficit that is passed on to pensions."),
    "scheme.window": Wording("Smoothing window", YEARS,
                             "The period over which a gain or loss is spread."),
    "scheme.corridor.low": Wording("Corridor's lowest funded ratio", PERCENT),
    "scheme.corridor.high": Wording("Corridor's highest funded ratio", PERCENT),
    "scheme.asset_smoothing": Wording("Investment gains recognised over", YEARS),
    "scheme.limits.dead_band": Wording("No adjustment if under", PERCENT),
    "scheme.limits.max_cut": Wording("Limit on a year's cut", PERCENT,
                                     "What the limit holds back stays in the fund's deficit."),
    "scheme.limits.max_rise": Wording("Limit on a year's rise", PERCENT),
    "scheme.limits.floor": Wording("Floor, as a share of the first pension", PERCENT),
    "scheme.payments_per_year": Wording("Payments a year"),
    "scheme.adjustments_per_year": Wording("Adjustments a year"),
    "scheme.wind_up.time": Wording("Winds up after", YEARS),
    "scheme.wind_up.lives": Wording("Winds up when pensioners are fewer than"),
    "scheme.wind_up.loading": Wording("Loading on annuities at wind-up", PERCENT),
    "scheme.basis": Wording("Gains and losses are shared by"),
    "scheme.death_benefit": Wording("Death benefit", PERCENT,
                                    "The share of a member's part of the fund that goes to their "
                                    "estate."),
    "scheme.money_back": Wording("Money back"),
    "scheme.spouse.age": Wording("Spouse's age"),
    "scheme.spouse.share": Wording("Spouse's share", PERCENT),
    "scheme.spouse.table": Wording("Spouse's table"),
    "scheme.spouse.improvement": Wording("Spouse's improvement scale"),
    "scheme.spouses.share": Wording("Spouse's share", PERCENT),
    "scheme.spouses.sex": Wording("Spouse's sex"),
    "scheme.improvement": Wording("Improvement scale"),
    "scheme.pricing_table": Wording("Table for pricing"),
    "scheme.file": Wording("Census"),
    "scheme.age_basis": Wording("Birthday at which ages are taken"),
    "scheme.tables.male": Wording("Table for men"),
    "scheme.tables.female": Wording("Table for women"),
    "scheme.pi": Wording("Equity share", PERCENT),
    "scheme.pooled": Wording("Pooled share", PERCENT,
                             "The share of a member's fund that is given up at death."),
    "scheme.fee": Wording("Insurer's yearly fee", PERCENT),
    "scheme.plan": Wording("Sharing plan", PERCENT),
    "scheme.withdrawal": Wording("Withdrawal", MONEY),
    "scheme.salary": Wording("Salary", MONEY),
    "scheme.service": Wording("Service", YEARS),
    "scheme.accrual_rate": Wording("Accrual rate", PERCENT),
    "scheme.salary_growth": Wording("Yearly salary growth", PERCENT),
    "scheme.valuation_rate": Wording("Valuation rate", PERCENT),
    "scheme.valuation_maturity": Wording("Maturity of the valuation yield", YEARS),
    "scheme.credit_spread": Wording("Credit spread", PERCENT),
    "scheme.initial_funded_ratio": Wording("Funded ratio at the start", PERCENT),
    "scheme.lower_funded_ratio": Wording("Extra contributions below a funded ratio of", PERCENT),
    "scheme.upper_funded_ratio": Wording("No contributions above a funded ratio of", PERCENT),
    "scheme.amortisation": Wording("Deficits paid off over", YEARS),
    "scheme.insolvency_probability": Wording("Yearly chance that the sponsor fails", PERCENT),
    "scheme.discount_rate": Wording("Discount rate", PERCENT),
    "scheme.level": Wording("Confidence level", PERCENT),
    "investment.pi": Wording("Equity share", PERCENT, "The share of the fund held in equities."),
    "investment.real_estate": Wording("Real estate share", PERCENT),
    "investment.mixing": Wording("Returns are mixed as"),
    "investment.expenses": Wording("Yearly expenses", PERCENT),
    "investment.diversification": Wording("Yearly gain from diversification", PERCENT),
    "investment.brokerage": Wording("Brokerage", PERCENT),
    "investment.target_volatility": Wording("Target volatility", PERCENT),
    "investment.leverage_cap": Wording("Largest equity share", PERCENT),
    "investment.assumed_premium": Wording("Assumed equity premium", PERCENT),
    "market.inflation": Wording("Inflation (continuous)", PERCENT),
    "market.equity_mean": Wording("Mean log return of equity", PERCENT),
    "market.equity_volatility": Wording("Volatility of equity", PERCENT),
    "market.equity_premium": Wording("Equity premium (log return)", PERCENT),
    "market.riskless": Wording("Log return of bonds", PERCENT),
    "market.initial_yield": Wording("Bond yield at the start", PERCENT),
    "market.mean_yield": Wording("Long-run bond yield", PERCENT),
    "market.reversion": Wording("Yearly reversion of the yield", PERCENT),
    "market.yield_volatility": Wording("Volatility of the yield", PERCENT),
    "market.duration": Wording("Duration of bonds", YEARS),
    "market.bond_maturity": Wording("Maturity of bonds", YEARS),
    "market.long_maturity": Wording("Maturity of the long yield", YEARS),
    "market.rate": Wording("Yearly return", PERCENT),
    "market.shocks": Wording("Returns in given years", PERCENT),
    "market.mean": Wording("Long-run mean", PERCENT),
    "market.initial": Wording("At the start", PERCENT),
    "market.rates.mean_rate": Wording("Long-run short rate", PERCENT),
    "market.rates.volatility": Wording("Volatility of the rate's factors", PERCENT),
    "market.rates.initial": Wording("The rate's factors at the start", PERCENT),
    "market.equity.jumps.mean": Wording("Mean jump in equity", PERCENT),
    "market.equity.jumps.volatility": Wording("Volatility of a jump", PERCENT),
    "market.equity.premium": Wording("Equity premium", PERCENT),
    "market.forecast.least_volatility": Wording("Lowest volatility forecast", PERCENT),
    "mortality.improvement": Wording("Improvement scale"),
    "mortality.base_year": Wording("Year of the table's rates", UNGROUPED),
    "mortality.revision.time": Wording("Basis revised after", YEARS),
    "mortality.revision.multiplier": Wording("Revised death rates, against the table's", PERCENT),
    "mortality.actual": Wording("Actual mortality"),
    "mortality.actual.age_shift": Wording("Members die as if older by", YEARS),
    "mortality.actual.extra_years": Wording("Extra life expectancy", YEARS),
    "mortality.actual.entry_times": Wording("For those who join in year"),
    "mortality.actual.cohorts": Wording("For the cohorts"),
    "mortality.actual.multiplier": Wording("Death rates, against those assumed", PERCENT),
    "measures.horizon": Wording("Horizon", YEARS),
    "measures.time": Wording("Time", YEARS),
    "measures.level": Wording("Confidence level", PERCENT),
    "measures.comparator": Wording("Comparator", MONEY),
    "measures.size": Wording("Size of cut", PERCENT),
    "measures.tolerance": Wording("Tolerance", PERCENT),
    "measures.discount": Wording("Discount rate", PERCENT),
    "measures.real": Wording("In today's money"),
}
# fmt: on
_BY_YEAR = {"market.shocks": "Return in year", "scheme.entrants.schedule": "Intake from year"}

_MODELS = {
    "normal": "independent normal log returns",
    "vasicek-equity": "a mean-reverting (Vasicek) bond yield, with equity",
    "path": "one given path of returns",
    "bootstrap": "blocks of history, drawn at random",
    "history": "history, replayed",
    "file": "scenarios from a file",
    "stochastic-volatility": "stochastic volatility, with jumps",
    "var": "vector autoregression",
    "cbd": "Cairns-Blake-Dowd",
    "lee-carter": "Lee-Carter",
    "plat": "Plat",
    "gompertz-makeham": "Gompertz-Makeham",
}
RULES = {
    "immediate": "each gain or loss is passed on at once",
    "staggered": "each gain or loss is passed on in steps, over the smoothing window",
    "gradual": "part of the surplus or deficit is passed on each year",
    "corridor": "pensions change only when the funded ratio leaves a range",
    "escalation": "pensions change at the yearly rate that the fund could keep up for ever",
    "funded-ratio": "pensions differ from their target by a share of the surplus or deficit",
    "dgn": "the funds of those who die go to all, in proportion to what each had at risk",
    "separable": "the funds of those who die go to survivors, by a fair plan",
    "least-variance": "the funds of those who die go to survivors, by the steadiest fair plan",
    "plan": "the funds of those who die go to survivors, by the study's own plan",
    "gsa": "group self-annuitisation, in which all survivors' funds grow by one factor",
    "annuity": "an insurer pays the expected credits, for a fee",
    "drawdown": "nothing is pooled, and estates keep what is left",
}


def wording(path: str) -> Wording:
    """How to word the setting at a dotted path. One that is not listed keeps its own name.

    >>> wording("pool.members.2.deposit").form, wording("pool.buffer.speed").title
    ('money', 'Buffer speed')
    >>> wording("market.shocks.3").title, wording("market.mean.long_yield").title
    ('Return in year 3', 'Long-run mean long yield')
    """
    parts = path.split(".")
    if parts[0] in ("pool", "tontine", "db") and len(parts) > 1:
        parts[0] = "scheme"
    if len(parts) > 2 and (parts[0] == "measures" or parts[1] == "members"):
        del parts[1]
    # A row's number has no bearing on the words.
    parts = [part for part in parts[:-1] if not part.isdigit()] + parts[-1:]
    if parts[-1].isdigit() and (lead := _BY_YEAR.get(".".join(parts[:-1]))):
        return Wording(f"{lead} {parts[-1]}", PERCENT)
    for end in range(len(parts), 0, -1):
        if found := _WORDINGS.get(".".join(parts[:end])):
            rest = [part.replace("_", " ") for part in parts[end:]]
            return found._replace(title=" ".join([found.title, *rest]))
    form = UNGROUPED if parts[-1].endswith(("year", "start", "end")) else PLAIN
    return Wording(as_words(" ".join(parts[1:] or parts)), form)


def as_words(key: object) -> str:
    """
    >>> as_words("death_benefit")
    'Death benefit'
    """
    words = str(key).replace("_", " ").replace(".", " ")
    return words[:1].upper() + words[1:]


def setting_text(path: str, value: Any, currency: str = "", form: str | None = None) -> str:
    """The value of the setting at `path`, in that setting's form unless `form` is given.

    >>> [setting_text("pool.hurdle", 0.0635), setting_text("pool.deposit", 2500.0, "$")]
    ['6.35%', '$2,500']
    >>> [setting_text("pool.open", True), setting_text("pool.pool_size", float("inf"))]
    ['yes', 'infinite']
    >>> setting_text("pool.members.spouses.share", 0.5)
    '50%'
    """
    form, key = form or wording(path).form, path.rpartition(".")[2]
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in (math.inf, "inf"):
        return "infinite"
    if key in TABLE_KEYS and isinstance(value, Mapping):
        return _table_text(value)
    if key == "model":
        return _MODELS.get(value, str(value))
    if not isinstance(value, int | float):
        return with_table_names(str(value))
    if key == "max_cut" and value == 1:
        return "no limit"
    if form == PERCENT or (key == "withdrawal" and value < 1):
        return f"{100 * value:,.6g}%"
    digits = format(value, "d" if isinstance(value, int) else ".12g")
    if form == UNGROUPED:
        return digits
    if form == MONEY:
        return money_text(f"{value:,.2f}".removesuffix(".00"), currency)
    grouped = format(value, ",d" if isinstance(value, int) else ",.12g")
    if form == YEARS:
        return f"{grouped} year" if value == 1 else f"{grouped} years"
    return grouped


def money_text(digits: str, currency: str) -> str:
    """
    >>> money_text("1,200", "£"), money_text("-5", "CHF")
    ('£1,200', '-CHF 5')
    """
    sign = "-" if digits.startswith("-") else ""
    return f"{sign}{currency_prefix(currency)}{digits.removeprefix('-')}"


def currency_prefix(currency: str) -> str:
    """A code such as CHF stands apart from the digits, and a symbol does not."""
    return f"{currency} " if currency[-1:].isalpha() else currency


def with_table_names(text: str) -> str:
    """
    >>> with_table_names("soa:3534")
    'Pri-2012 Male Retiree'
    """
    return re.sub(r"\bsoa:(\d{1,9})\b", lambda match: soa_name(int(match[1])) or match[0], text)


@functools.cache
def soa_name(identity: int) -> str | None:
    try:
        return soa.read_xtbml(soa.packaged(identity)).name
    except InputError:
        return None


def _table_text(source: Any) -> str:
    """A table or a scale: its name, a file with the part that was read, a blend, or two sexes."""
    if not isinstance(source, Mapping):
        return with_table_names(str(source))
    if "blend" in source:
        names = [_table_text(each) for each in source["blend"]]
        if not source.get("weights"):
            return f"equal blend of {' and '.join(names)}"
        shares = (f"{100 * number(weight):.6g}%" for weight in source["weights"])
        return " and ".join(f"{share} {name}" for share, name in zip(shares, names, strict=True))
    if "file" not in source:
        return "; ".join(f"{sex}: {_table_text(own)}" for sex, own in source.items() if own)
    chosen = [
        f"{key} {source[key]}" for key in ("sheet", "column", "part", "year") if source.get(key)
    ]
    if source.get("select") is False:
        chosen.append("ultimate rates only")
    name = with_table_names(source["file"])
    return f"{name} ({', '.join(chosen)})" if chosen else name
