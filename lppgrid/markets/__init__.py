"""Scenario generators. A new one is a subclass of `base.Market` and a line in MODELS."""

MODELS = {
    "normal": "normal.Normal",
    "vasicek-equity": "vasicek_equity.VasicekEquity",
    "path": "path.FixedPath",
    "bootstrap": "bootstrap.Bootstrap",
    "history": "history.History",
    "file": "scenario_file.ScenarioFile",
    "stochastic-volatility": "stochastic_volatility.StochasticVolatility",
    "var": "var.VectorAutoregression",
}
