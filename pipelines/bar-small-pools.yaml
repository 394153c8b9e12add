name: bar-small-pools
title: Benefit at risk by pool size and age (Bégin and Sanders 2023, Table 2, on normal returns)
seed: 2023
scenarios: 100000
years: 20

market:
  model: normal
  equity_mean: 7%
  equity_volatility: 15%
  riskless: 2%

mortality:
  table: soa:2791   # CPM2014 female

investment:
  pi: 0.5
  mixing: log

pool:
  hurdle: 4.5%
  compounding: continuous

grid:
  pool_size: [10, 50, 100, 250, 500, 1000, inf]
  age: [65, 75, 85, 95]
  deposit: {follows: age, values: [143410, 108787, 68808, 36142]}   # each buys 10,000 a year

keep: []
