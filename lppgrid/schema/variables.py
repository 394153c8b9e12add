"""Every stored variable, declared once. Validation, attributes and the docs come from here."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Variable:
    """`dims` leaves out the grid dimensions, which come first and depend on the study."""

    name: str
    dims: tuple[str, ...]
    units: str
    long_name: str
    meaning: str
    dtype: str = "float32"
    # The kind of measure, on the main surface of an entry under `measures`.
    measure: str | None = None
    better: Literal["higher", "lower"] | None = None

    @property
    def attrs(self) -> dict[str, str]:
        attrs = {"long_name": self.long_name, "units": self.units, "description": self.meaning}
        optional = {"measure": self.measure, "better": self.better}
        return attrs | {key: value for key, value in optional.items() if value}

    def with_error(self) -> tuple["Variable", "Variable"]:
        """This surface and its Monte Carlo standard error."""
        return self, replace(
            self,
            name=f"{self.name}_se",
            long_name=f"Standard error of {self.name}",
            meaning=f"Monte Carlo standard error of {self.name}",
            measure=None,
            better=None,
        )


MONEY, INCOME, RATIO = "currency", "currency a year", "ratio"
CUBE = ("cohort", "scenario", "time")
PATH = ("scenario", "time")
OUTCOME = ("cohort", "scenario")
COHORT = ("cohort",)

# fmt: off
_POOL = [
    Variable("benefit", CUBE, INCOME, "Benefit",
             "Yearly rate of pension per survivor; NaN where the cohort has nobody"),
    Variable("survival", CUBE, RATIO, "Survival",
             "Share of the cohort's entrants alive; 0 before they join"),
    Variable("widowed", CUBE, RATIO, "Widowed",
             "Share of the cohort's entrants whose spouse alone is alive"),
    Variable("equity_return", PATH, RATIO, "Equity return",
             "Simple return over the step that ends at this time"),
    Variable("bond_return", PATH, RATIO, "Bond return",
             "Simple return over the step that ends at this time"),
    Variable("fund_return", PATH, RATIO, "Fund return",
             "The fund's own return over that step, after expenses and brokerage"),
    Variable("fund", PATH, MONEY, "Fund",
             "Assets before pensions are paid; in a pool, after entrants pay in"),
    Variable("funded_ratio", PATH, RATIO, "Funded ratio",
             "Fund over liability, in a pool before adjustment; NaN with no liability"),
    Variable("allocation", PATH, RATIO, "Equity share",
             "Share in equity over the step that ends at this time"),
    Variable("iea", PATH, RATIO, "Investment experience adjustment",
             "Growth over growth at the hurdle"),
    Variable("mea", PATH, RATIO, "Mortality experience adjustment",
             "Liability on expected over actual survivors, on the old basis"),
    Variable("cea", PATH, RATIO, "Changed expectation adjustment",
             "The survivors' liability on the old over the new basis"),
    Variable("dbea", PATH, RATIO, "Death benefit experience adjustment",
             "Share of the fund left after death benefits"),
    Variable("deposits", PATH, MONEY, "Deposits", "Paid in by entrants at this time"),
    Variable("payments", PATH, MONEY, "Pensions paid", "Paid out as pensions at this time"),
    Variable("death_payments", PATH, MONEY, "Death benefits paid",
             "Paid to the estates of those who died in the step"),
    Variable("residual", PATH, MONEY, "Residual", "Left in the fund when the last member died"),
    Variable("price_index", ("time",), RATIO, "Price index",
             "Prices over those at time 0; divide by it for real terms", "float64"),
    Variable("entry_price_index", OUTCOME, RATIO, "Price index at entry",
             "The market's own price index at entry, or 1 for those there at time 0", "float64"),
    Variable("target_index", ("time",), RATIO, "Target index",
             "Growth of the target pension since time 0, by indexation", "float64"),
    Variable("initial_benefit", COHORT, INCOME, "Initial benefit",
             "Pension at entry, or at time 0 if that is later, after any adjustment then",
             "float64", better="higher"),
    Variable("initial_deposit", COHORT, MONEY, "Deposit",
             "Average deposit of the cohort's members", "float64"),
    Variable("spouse_age", COHORT, "years", "Spouse's age",
             "The spouse's age at the member's entry; NaN with no spouse", "float64"),
    Variable("has_money_back", COHORT, "0 or 1", "Money-back",
             "1 if the estate gets the deposit less the pensions paid", "float64"),
    Variable("own_hurdle", COHORT, "a year", "The row's own hurdle",
             "The rate at which the row is priced and valued; NaN if it is the pool's", "float64"),
    Variable("stated_pension", COHORT, INCOME, "Pension before this year's adjustment",
             "The pension in payment that the study states; NaN for entrants", "float64"),
    Variable("initial_target", COHORT, INCOME, "Initial target",
             "The pension that APPR is measured against, at entry or else at time 0", "float64"),
    Variable("opening_liability", (), MONEY, "Liability at time 0",
             "Value of the pensions in payment, before this year's adjustment", "float64"),
    Variable("opening_funded_ratio", (), RATIO, "Funded ratio at time 0",
             "The stated assets over opening_liability", "float64"),
    Variable("opening_adjustment", (), RATIO, "This year's adjustment",
             "The change in pensions at time 0; -0.05 is a cut of 5%", "float64"),
    Variable("wind_up_time", ("scenario",), "years", "Time of wind-up",
             "When the fund buys annuities and closes; NaN if it never does"),
    Variable("mean_wind_up_time", (), "years", "Mean time of wind-up",
             "Mean of wind_up_time across the scenarios that have one", "float64"),
    Variable("mean_depletion_time", (), "years", "Mean time of depletion",
             "Mean of depletion_time across the scenarios in which the fund runs out", "float64"),
    Variable("initial_count", COHORT, "lives", "Members",
             "Members of the cohort at entry, or at time 0 if that is later", "float64"),
    Variable("spouse_share", COHORT, RATIO, "Spouse's share",
             "Share of the pension that a widowed spouse is paid; 0 with no spouse", "float64"),
    Variable("guarantee_years", COHORT, "years", "Guarantee",
             "Years from entry in which payments go to the dead as well", "float64"),
    Variable("hurdle_rate", (), "a year", "Hurdle rate",
             "The hurdle that a margin gives, compounded as the study says", "float64"),
    Variable("entry_benefit", OUTCOME, INCOME, "Benefit at entry",
             "initial_benefit by scenario, where entrants are priced on stochastic mortality"),
    Variable("avg_appr", OUTCOME, RATIO, "Average annual pension payment ratio",
             "Benefit over target, weighted by survivors over the cohort's life"),
    Variable("rr", OUTCOME, RATIO, "Repayment ratio",
             "The cohort's payments, discounted at the fund's returns, over its deposits"),
    Variable("depleted", ("scenario",), "0 or 1", "Depleted",
             "1 if the fund runs out while pensions are still owed", "int8"),
    Variable("depletion_time", ("scenario",), "years", "Time of depletion",
             "When the fund first runs out; NaN if it never does"),
    Variable("mean_appr", COHORT, RATIO, "Mean of average APPR",
             "Mean of avg_appr across scenarios", "float64", better="higher"),
    Variable("sd_appr", COHORT, RATIO, "SD of average APPR",
             "Standard deviation of avg_appr across scenarios", "float64", better="lower"),
    Variable("mean_rr", COHORT, RATIO, "Mean repayment ratio",
             "Mean of rr across scenarios", "float64", better="higher"),
    Variable("rmsd_rr", COHORT, RATIO, "RMSD of repayment ratio",
             "Root mean square of rr - 1 across scenarios", "float64", better="lower"),
    Variable("depletion", (), "share of scenarios", "Chance of depletion",
             "Share of scenarios in which the fund runs out while pensions are still owed",
             "float64", better="lower"),
]

_TONTINE = [
    Variable("account", CUBE, MONEY, "Account",
             "Fund per survivor, after credits and before the withdrawal"),
    Variable("longevity_credit", CUBE, MONEY, "Longevity credit",
             "Credit per survivor over the step that ends at this time, net of any fee"),
    Variable("bequest", CUBE, MONEY, "Bequest",
             "Paid to estates over the step that ends at this time, per member who joined"),
    Variable("gain", OUTCOME, RATIO, "Actuarial gain",
             "Credits less funds given up, discounted at the cohort's returns, over its deposits"),
    Variable("total_credit", OUTCOME, MONEY, "Total credits",
             "Credits to survivors over the run, undiscounted, per member who joined; without "
             "those on money that an insurer keeps"),
    Variable("total_bequest", OUTCOME, MONEY, "Total bequests",
             "Paid to estates over the run, undiscounted, per member who joined"),
    Variable("ruined", OUTCOME, RATIO, "Share who outlive their money",
             "Share of the cohort who live to a withdrawal that their fund cannot meet in full"),
    Variable("ruin_age", OUTCOME, "years", "Age at which the money runs out",
             "Age at the first withdrawal that falls short; NaN if nobody lives to one"),
    Variable("concentration_time", ("scenario",), "years", "Time of concentration",
             "End of the first step in which a Sabin plan capped a member with over half of the "
             "risk, while others lived; NaN if none"),
    Variable("fallback_time", ("scenario",), "years", "Time of a fallback",
             "End of the first step in which the search for the least-variance or nearest plan "
             "failed, so that the separable plan settled a death; NaN if none"),
    Variable("last_survivor_time", ("scenario",), "years", "Time of the last survivor",
             "First time with at most one member alive, when pooling ends; NaN if none"),
    Variable("mean_gain", COHORT, RATIO, "Expected actuarial gain",
             "Mean of gain across scenarios; 0 under a fair rule", "float64", better="higher"),
    Variable("mean_credit", COHORT, MONEY, "Expected credits",
             "Mean of total_credit across scenarios", "float64", better="higher"),
    Variable("mean_bequest", COHORT, MONEY, "Expected bequest",
             "Mean of total_bequest across scenarios", "float64", better="higher"),
    Variable("ruin", COHORT, RATIO, "Chance of outliving the money",
             "Mean of ruined across scenarios", "float64", better="lower"),
    Variable("mean_ruin_age", COHORT, "years", "Mean age at which the money runs out",
             "Mean of ruin_age across the scenarios that have one", "float64", better="higher"),
    Variable("concentration", (), "share of scenarios", "Chance of concentration",
             "Share of scenarios that have a concentration_time", "float64", better="lower"),
    Variable("fallback", (), "share of scenarios", "Chance of a fallback",
             "Share of scenarios in which the separable plan settled a death in place of the "
             "least-variance or nearest plan", "float64"),
]
_DEFINED_BENEFIT = [
    Variable("real_estate_return", PATH, RATIO, "Real estate return",
             "Simple return over the step that ends at this time"),
    Variable("liability", PATH, MONEY, "Liability",
             "Projected unit credit value of past service, this time's pensions included"),
    Variable("normal_cost", PATH, MONEY, "Normal cost",
             "Value of the pensions to be earned in the year that starts at this time"),
    Variable("payroll", PATH, MONEY, "Payroll",
             "Salaries for the year that starts at this time"),
    Variable("regular_contribution", PATH, MONEY, "Regular contribution",
             "The normal cost, or 0 above the upper funded ratio"),
    Variable("supplementary_contribution", PATH, MONEY, "Supplementary contribution",
             "Paid toward the deficit below the lower funded ratio, or to meet the pensions"),
    Variable("cost", ("scenario",), MONEY, "Present value of cost",
             "Present value of the contributions before the run ends, and of the final deficit"),
    Variable("claim", ("scenario",), MONEY, "Guarantor's claim",
             "Present value of the deficit when the sponsor fails; 0 if it outlasts the run"),
    Variable("expected_claim", ("scenario",), MONEY, "Expected claim on the path",
             "claim, averaged over the year of failure on this path of deficits"),
    Variable("annuity_value", ("scenario",), "years", "Realised annuity value",
             "Present value of the payments made per buyer, on a first payment of 1"),
    Variable("surplus", ("scenario",), MONEY, "Present value of the final surplus",
             "Present value of the assets above the liability when the run ends; 0 with a deficit"),
    Variable("mean_cost", (), MONEY, "Mean cost", "Mean of cost across scenarios",
             "float64", better="lower"),
    Variable("cost_var", (), MONEY, "Value at risk of cost",
             "The level quantile of cost", "float64", better="lower"),
    Variable("cost_cvar", (), MONEY, "Conditional value at risk of cost",
             "Mean of cost at and beyond its level quantile", "float64", better="lower"),
    Variable("mean_surplus", (), MONEY, "Mean surplus",
             "Mean of surplus across scenarios", "float64", better="higher"),
    Variable("mean_claim", (), MONEY, "Mean claim",
             "Mean of expected_claim across scenarios", "float64", better="lower"),
    Variable("claim_cvar", (), MONEY, "Conditional value at risk of the claim",
             "Mean of the worst 1 - level of claims", "float64", better="lower"),
    Variable("fair_premium", (), "years", "Fair premium",
             "Mean of annuity_value across scenarios", "float64"),
    Variable("loading", (), RATIO, "Annuity loading",
             "The level quantile of annuity_value over its mean, less 1",
             "float64", better="lower"),
]
# fmt: on

VARIABLES = {variable.name: variable for variable in (*_POOL, *_TONTINE, *_DEFINED_BENEFIT)}

# No measure may take these names. A `db` plan has no measures, so its own names are free.
RESERVED = {variable.name for variable in (*_POOL, *_TONTINE)}
RESERVED |= {"cohort", "entry_time", "entry_age", "scenario", "time"}

COORDINATES = {
    "cohort": {"long_name": "Cohort"},
    "entry_time": {"long_name": "Time of entry", "units": "years"},
    "entry_age": {"long_name": "Age at entry", "units": "years"},
    "scenario": {"long_name": "Scenario"},
    "time": {"long_name": "Time", "units": "years"},
    "first_year": {"long_name": "Calendar year of time 0"},
    "year": {"long_name": "Calendar year"},
}

# Axis titles of the settings that are swept most. Any other takes its own name.
SETTING_TITLES = {
    "theta": ("Adjustment speed theta", RATIO),
    "pi": ("Equity share pi", RATIO),
    "real_estate": ("Real estate share", RATIO),
    "hurdle": ("Hurdle rate", "a year"),
    "margin": ("Margin below the expected return", "a year"),
    "pool_size": ("Pool size", "lives"),
    "age": ("Age", "years"),
    "deposit": ("Deposit", MONEY),
    "guarantee": ("Guarantee", "years"),
    "horizon": ("Horizon", "years"),
    "window": ("Smoothing window", "years"),
    "indexation": ("Indexation", "a year"),
    "expenses": ("Expenses", "a year"),
    "target_volatility": ("Target volatility", "a year"),
    "pooled": ("Pooled share", RATIO),
    "fee": ("Annuity fee", "a year"),
    "risk_aversion": ("Risk aversion", RATIO),
}


def fill_value(dtype: str) -> float | bool:
    """What an array holds where nothing was computed."""
    return float("nan") if dtype.startswith("float") else False if dtype == "bool" else -1
