# Needs the arch package, for its history of the US market: pip install arch
# Bégin and Sanders's Table 2 uses the S&P/TSX Composite instead, from 1990 to July 2021.
name: bar-bootstrap
title: Benefit at risk of a closed pool on bootstrapped returns (Bégin and Sanders 2023)
seed: 2023
scenarios: 100000
years: 20

market:
  model: bootstrap
  history: {file: "arch:french", start: 1990}
  block_months: 24
  riskless: 2%

mortality:
  table: soa:2791   # CPM2014 female

investment:
  pi: 0.5
  mixing: log

pool:
  age: 65
  deposit: 143410
  hurdle: 4.5%
  compounding: continuous
  rule: immediate

grid:
  pool_size: [10, 50, 100, 250, 500, 1000, inf]

keep: []
