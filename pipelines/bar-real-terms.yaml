name: bar-real-terms
title: Benefit at risk in nominal and real terms (Bégin and Sanders 2023, Table 1)
seed: 2023
scenarios: 100000
years: 50

market:
  model: normal
  equity_mean: 7%
  equity_volatility: 15%
  riskless: 2%
  inflation: 2%

mortality:
  table: soa:2791   # CPM2014 female

investment:
  pi: 0.5
  mixing: log

pool:
  age: 65
  deposit: 143410
  pool_size: inf
  compounding: continuous

grid:
  hurdle: {from: 3%, to: 6%, step: 0.5%}

measures:
  real_mbar: {statistic: min, comparator: initial, horizon: 5, level: 97.5%, real: true}
  real_abar: {statistic: mean, comparator: expected, horizon: 20, level: 90%, real: true}
  # The table's means and deviations are those of lifetime_statistic and real_lifetime_statistic.
  lifetime: {statistic: mean, comparator: expected, horizon: 50, level: 90%}
  real_lifetime: {statistic: mean, comparator: expected, horizon: 50, level: 90%, real: true}

keep: []
