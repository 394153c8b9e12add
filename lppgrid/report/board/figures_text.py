"""The title and the meaning of each figure, for readers who have not met the store's variables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import xarray as xr

from lppgrid.measures.settings import TITLES
from lppgrid.report.board.record import Record, distinct, mapped
from lppgrid.report.board.settings_text import money_text
from lppgrid.schema.settings import number

Terms = Mapping[str, Any]


class Words(NamedTuple):
    title: str
    meaning: str


# fmt: off
_PLAIN = {
    "initial_benefit": Words(
        "First pension", "The yearly pension that a member starts on."),
    "opening_liability": Words(
        "Liability at the start",
        "The value of the pensions in payment, before this year's adjustment."),
    "opening_funded_ratio": Words(
        "Funded ratio at the start", "Assets over that liability."),
    "opening_adjustment": Words(
        "This year's adjustment", "The change that the rule makes to the pensions in payment."),
    "hurdle_rate": Words(
        "Hurdle rate that the margin gives", "The return on which pensions are priced."),
    "mean_appr": Words(
        "Lifetime pension against target",
        "The pension over a lifetime as a share of its target (the annual pension payment "
        "ratio, APPR), averaged across scenarios. 100% is on target."),
    "sd_appr": Words(
        "Variability of the lifetime pension",
        "How much the lifetime pension, as a share of its target, differs from one scenario to "
        "another (its standard deviation). Lower is more stable, but it also falls when "
        "pensions drift below target."),
    "mean_rr": Words(
        "Received against paid in",
        "What a cohort receives over what it paid in (the repayment ratio), valued at the "
        "fund's own returns and averaged across scenarios. At 100% it neither gains from nor "
        "pays for other cohorts."),
    "rmsd_rr": Words(
        "Unfairness between cohorts",
        "How far what a cohort receives typically lies from what it paid in, valued at the "
        "fund's own returns. Lower is fairer."),
    "depletion": Words(
        "Chance that the fund runs out",
        "The share of scenarios in which the fund runs out while pensions are still owed. It is "
        "not the chance that pensions are reduced."),
    "mean_depletion_time": Words(
        "Time until the fund runs out, if it does",
        "The years until the fund first runs out, averaged over the scenarios in which it does."),
    "mean_wind_up_time": Words(
        "Time until the pool winds up",
        "The years until the fund buys annuities, averaged over the scenarios in which it does."),
    "mean_gain": Words(
        "Expected gain from pooling",
        "Credits received less funds given up at death, as a share of deposits. It is 0 under a "
        "fair rule."),
    "mean_credit": Words(
        "Expected credits",
        "The credits received from the funds of those who die, per member who joined."),
    "mean_bequest": Words(
        "Expected bequest", "What is paid to estates, per member who joined."),
    "ruin": Words(
        "Chance of outliving the money",
        "The share of members who live to a withdrawal that their fund cannot meet in full."),
    "mean_ruin_age": Words(
        "Age at which the money runs out, if it does",
        "The mean age at the first withdrawal that falls short."),
    "concentration": Words(
        "Chance that one member holds most of the risk",
        "The share of scenarios in which one member comes to hold over half of the risk, so "
        "that it cannot be shared fairly."),
    "mean_cost": Words(
        "Expected cost",
        "The present value of contributions and of the final deficit, on average."),
    "mean_surplus": Words(
        "Expected surplus left over",
        "The present value of the surplus that is left at the end, on average. It is not set "
        "against the cost."),
    "cost_var": Words(
        "Value at risk of the cost", "The cost that is passed only in the worst scenarios."),
    "cost_cvar": Words(
        "Cost in the worst scenarios", "The average cost in the worst scenarios."),
    "mean_claim": Words(
        "Expected claim on a guarantor",
        "The present value of the deficit left if the sponsor fails, weighted by the chance "
        "that it does."),
    "claim_cvar": Words(
        "Claim in the worst scenarios",
        "The average claim on a guarantor in the worst scenarios."),
    "fair_premium": Words(
        "Fair premium", "The expected present value of an annuity whose first payment is 1."),
    "loading": Words(
        "Annuity loading",
        "The margin over the fair premium that covers the payments in all but the worst "
        "scenarios."),
}
# fmt: on


def describe(record: Record, name: str) -> tuple[str, xr.Variable]:
    """A figure's title, and its meaning along the dimensions that change its terms."""
    title, meaning = _describe(record, name)
    if record.is_history or record.scenarios == 1:  # Neither can say how likely anything is.
        cases = "Share of past periods" if record.is_history else "Share of scenarios"
        title = title.replace("Chance that", f"{cases} in which")
        title = title.replace("Chance of a", f"{cases} with a")
    return title, meaning


def _describe(record: Record, name: str) -> tuple[str, xr.Variable]:
    attrs = record.dataset[name].attrs
    stored = Words(attrs.get("long_name", name), f"{attrs.get('description', name)}.")
    measure, part = (name, "") if "measure" in attrs else name.rpartition("_")[::2]
    if part in ("", "shortfall", "yearly") and measure in (record.study.get("measures") or {}):
        words = mapped(
            record.terms(measure),
            lambda own: (_measure(record, measure, part, own) if own else stored)._asdict(),
        )
        titles = {own["title"] for own in distinct(words)}
        title = titles.pop() if len(titles) == 1 else stored.title
        return title, mapped(words, lambda own: own["meaning"])
    title, meaning = _PLAIN.get(name, stored)
    if name == "initial_benefit" and "opening_adjustment" in record.dataset:
        meaning = "A member's yearly pension after this year's adjustment."
    if "the worst" not in meaning:
        return title, xr.Variable((), meaning).astype(object)

    def at_level(level: float | None) -> str:
        return meaning.replace("the worst", f"the worst {odds(1 - level)}") if level else meaning

    return title, mapped(record.setting("db.level", number), at_level)


def odds(share: float) -> str:
    """
    >>> odds(0.975), odds(0.5), odds(1 / 3)
    ('39 out of 40', '5 out of 10', '33.3333% of')
    """
    for total in (10, 20, 40, 100, 200, 1000, 10_000, 100_000):
        if abs(share * total - round(share * total)) < 1e-7:
            return f"{round(share * total):,} out of {total:,}"
    return f"{_percent(share)} of"


def gap_text(terms: Terms, currency: str) -> str:
    """What a benefit at risk measures, over its own horizon or over any."""
    period = f"the next {_years(terms['horizon'])}" if "horizon" in terms else "the horizon"
    what = {
        "min": f"the lowest pension over {period}",
        "mean": f"the average pension over {period}",
        "at": f"the pension at the end of {period}",
    }[terms["statistic"]]
    named = {"initial": "the first pension", "expected": "its expected value"}
    comparator = terms["comparator"]
    against = named.get(comparator) or f"{money_text(f'{comparator:,.12g}', currency)} a year"
    return f"{what} falls below {against}{_money(terms)}"


def _measure(record: Record, name: str, part: str, terms: Terms) -> Words:
    many = record.scenarios > 1
    match terms["kind"]:
        case "cut":
            return _cut(terms, yearly=part == "yearly", many=many)
        case "pension":
            return _pension(terms, many)
        case "stable-years":
            return _stable_years(terms, many)
        case "certainty-equivalent":
            return _certainty_equivalent(terms)
    title = TITLES.get(name, f"Benefit at risk ({name.replace('_', ' ')})")
    gap = f"How far {gap_text(terms, record.currency)}"
    if part == "shortfall":
        worst = f", on average in the worst {odds(1 - terms['level'])} scenarios" if many else ""
        return Words(f"Mean shortfall beyond the {title[0].lower()}{title[1:]}", f"{gap}{worst}.")
    if not many and terms["comparator"] == "expected":
        return Words(title, f"{gap}. With one scenario it is always 0.")
    usually = f" In {odds(terms['level'])} scenarios the gap is no larger than this."
    return Words(title, f"{gap}.{usually if many else ''}")


def _cut(terms: Terms, *, yearly: bool, many: bool) -> Words:
    cut = "a real cut" if terms["real"] else "a cut"
    fall = "lower"
    if terms["size"]:
        cut += f" of over {_percent(terms['size'])}"
        fall = f"more than {_percent(terms['size'])} lower"
    fall += " than a year before" + (", after inflation" if terms["real"] else "")
    period = f"the next {_years(terms['horizon'])}" if terms["horizon"] else "the whole run"
    if yearly:
        meaning = f"The share of years, over {period}, in which the pension is {fall}."
        return Words(f"Share of years with {cut}", meaning)
    within = f"within {_years(terms['horizon'])}" if terms["horizon"] else "at any time"
    lead = "The share of scenarios in which" if many else "100% if"
    meaning = f"{lead}, at least once over {period}, the pension is {fall}."
    return Words(f"Chance of {cut} {within}", meaning)


def _pension(terms: Terms, many: bool) -> Words:
    when = f"after {_years(terms['time'])}" if terms["age"] is None else f"at age {terms['age']}"
    title = f"{'Real pension' if terms['real'] else 'Pension'} {when}"
    meaning = f"The yearly pension {when}{_money(terms)}."
    if many and terms["level"] == 0.5:
        meaning += " It is the median: half of the scenarios are higher, and half are lower."
    elif many:
        title += f", with {_percent(terms['level'])} confidence"
        meaning += f" In {odds(terms['level'])} scenarios it is at least this high."
    return Words(title, meaning)


def _stable_years(terms: Terms, many: bool) -> Words:
    tolerance = _percent(terms["tolerance"])
    title = f"Years within {tolerance} of the first pension"
    if not terms["two_sided"]:
        title = f"Years before the pension falls by over {tolerance}"
    moves = "above or below" if terms["two_sided"] else "below"
    meaning = (
        f"The time until the pension is first more than {tolerance} {moves} the first pension"
        f"{_money(terms)}, or else the length of the run."
    )
    usually = f" In {odds(terms['level'])} scenarios it is at least this long."
    return Words(title, meaning + (usually if many else ""))


def _certainty_equivalent(terms: Terms) -> Words:
    worthless = " It is 0 if the pension falls to nothing in any scenario."
    return Words(
        "Certainty-equivalent pension",
        f"The level, certain yearly pension{_money(terms)}{',' if terms['real'] else ''} that a "
        f"member would value as highly as the uncertain one. It assumes a risk aversion of "
        f"{terms['risk_aversion']:g}, discounts at {_percent(terms['discount'])} a year, and "
        f"stops at age {terms['last_age']}.{worthless if terms['risk_aversion'] >= 1 else ''}",
    )


def _money(terms: Terms) -> str:
    real = ", in today's money" if terms["real"] else ""
    return real + (", as a share of the first pension" if terms.get("relative") else "")


def _years(count: int) -> str:
    return "1 year" if count == 1 else f"{count} years"


def _percent(share: float) -> str:
    return f"{100 * share:.6g}%"
