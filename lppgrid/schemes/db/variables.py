"""The variables that only a `db` study stores."""

from lppgrid.variables import MONEY, PATH, RATIO, Variable

# fmt: off
DECLARED = [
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
    Variable("mean_cost", (), MONEY, "Mean cost", "Mean of cost across scenarios", "float64"),
    Variable("cost_var", (), MONEY, "Value at risk of cost",
             "The level quantile of cost", "float64"),
    Variable("cost_cvar", (), MONEY, "Conditional value at risk of cost",
             "Mean of cost at and beyond its level quantile", "float64"),
    Variable("mean_claim", (), MONEY, "Mean claim",
             "Mean of expected_claim across scenarios", "float64"),
    Variable("claim_cvar", (), MONEY, "Conditional value at risk of the claim",
             "Mean of the worst 1 - level of claims", "float64"),
    Variable("fair_premium", (), "years", "Fair premium",
             "Mean of annuity_value across scenarios", "float64"),
    Variable("loading", (), RATIO, "Annuity loading",
             "The level quantile of annuity_value over its mean, less 1", "float64"),
]
# fmt: on
