name: bar-margin
title: Benefit at risk by equity share and margin (Bégin and Sanders 2023, section 4.2.3)
seed: 2023
scenarios: 20000
years: 20

market:
  model: normal
  equity_mean: 7%
  equity_volatility: 15%
  riskless: 2%

mortality:
  table: soa:2791   # CPM2014 female

investment:
  mixing: log

pool:
  age: 65
  deposit: 143410
  pool_size: inf
  compounding: continuous

grid:
  pi: {from: 0, to: 1, step: 0.125}
  margin: {from: -1.5%, to: 1.5%, step: 0.5%}

measures:   # appendix B: shortfalls from a fixed amount
  fixed_mbar: {statistic: min, comparator: 10000, horizon: 5, level: 97.5%}
  fixed_abar: {statistic: mean, comparator: 10000, horizon: 20, level: 90%}

keep: []
