"""Random mixtures of a pool's options that have a meaning together."""

from hypothesis import strategies as st

from tests.studies import NORMAL, PRI_2012, small

FLOWS = ["deposits", "payments", "death_payments", "residual"]
FUND_PATHS = ["fund", "funded_ratio", "iea", "mea", "cea", "dbea", "fund_return", *FLOWS]
MEASURES = {
    "mbar": {"horizon": 3},
    "abar": {"horizon": 5, "real": True},
    "last": {"statistic": "at", "horizon": 2},
}
ON_FUNDED_RATIO = ["immediate", "escalation", "gradual", "corridor"]
RULES = [*ON_FUNDED_RATIO, "staggered", "funded-ratio"]


@st.composite
def pools(draw, rules=RULES, *, wind_up=True, as_assumed=False):
    """With `as_assumed`, returns, deaths and prices are all those that valuations assume."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    existing = not as_assumed and one_of(False, False, True)
    death_benefit = 0 if as_assumed else one_of(0, 0, 0, 0.4)

    def row(in_payment):
        own = {"age": draw(st.integers(88, 112)), "count": draw(st.integers(1, 6))}
        own["pension" if in_payment else "deposit"] = one_of(1e4, 2.5e5)
        own |= one_of({}, {}, {"table": "soa:2791", "improvement": "soa:2799"})
        own |= one_of({}, {}, {"hurdle": 0.07}, {"hurdle": 0.01})
        form = one_of("single", "guarantee", "spouse", "all", "refund", "couple's refund")
        spouse = {"age": draw(st.integers(85, 115)), "share": one_of(0.6, 1.0, 0.0)}
        if "refund" in form and not (in_payment or death_benefit):
            own["money_back"] = True
            if form != "refund":
                own["spouse"] = spouse | {"share": 1}
        if form in ("guarantee", "all"):
            own["guarantee"] = one_of(3, 12)
        if form in ("spouse", "all"):
            own["spouse"] = spouse
        return own

    members = [row(False) for _ in range(one_of(1, 2))]
    if existing:
        members.insert(one_of(0, 1), row(True))
    payments, adjustments = one_of((1, None), (1, None), (2, None), (4, 1), (4, 2))
    pool = {
        "age": None,
        "deposit": None,
        "members": members,
        "pool_size": "inf" if as_assumed else one_of(None, 40, "inf"),
        "start_year": 2030,
        "open": draw(st.booleans()),
        "years_running": 0 if existing else one_of(0, 3),
        "entrants": one_of({}, {"until": 2}, {"when_underfunded": 0.5}),
        "hurdle": 0.04,
        "indexation": one_of(0, 0.02),
        "rule": draw(st.sampled_from(rules)),
        "theta": one_of(0.3, 1.0),
        "window": one_of(2, 5),
        "payments_per_year": payments,
        "adjustments_per_year": adjustments,
        "death_benefit": death_benefit,
        "assets": one_of(3e4, 1e6) if existing else None,
        "pricing_table": None if as_assumed else one_of(None, None, "soa:2790"),
    }
    if pool["rule"] in ON_FUNDED_RATIO:
        pool["asset_smoothing"] = one_of(0, 1, 3)
        pool["limits"] = {
            "dead_band": one_of(0, 0.02),
            "max_cut": one_of(1, 0.05),
            "max_rise": one_of(None, 0.03),
            "floor": 0 if as_assumed else one_of(0, 0, 0.8, 1),
        }
    if wind_up:
        by_lives = {"lives": 3} if pool["pool_size"] != "inf" else {"time": 1}
        loading = 0 if as_assumed else 0.05
        pool["wind_up"] = one_of(None, None, {"time": 4, "loading": loading}, by_lives)

    market = NORMAL | {"equity_volatility": one_of(0.15, 0.5), "inflation": 0.02}
    investment = {"pi": one_of(0.3, 1.0), "brokerage": one_of(0, 0, 0.01)}
    changed = one_of(
        {}, {"actual": {"multiplier": 0.8}}, {"revision": {"time": 2, "multiplier": 0.7}}
    )
    if as_assumed:
        market, investment, changed = {"model": "path", "rate": 0.04}, {}, {}
    return small(
        pool,
        seed=draw(st.integers(0, 99)),
        scenarios=1 if as_assumed else 11,
        years=one_of(6, 11),
        market=market,
        investment=investment,
        mortality=PRI_2012 | changed,
        cohorts="all",
        measures=MEASURES,
    )
