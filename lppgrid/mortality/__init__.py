"""Tables, stochastic models and deaths. A new model subclasses `base.Mortality`."""

MODELS = {
    "table": "tabular.TableMortality",
    "plat": "plat.Plat",
    "lee-carter": "lee_carter.LeeCarter",
    "cbd": "cbd.CairnsBlakeDowd",
    "gompertz-makeham": "gompertz_makeham.GompertzMakeham",
}
