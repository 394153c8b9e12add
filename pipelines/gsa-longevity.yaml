name: gsa-longevity
title: Group self-annuitisation under systematic longevity risk (Qiao and Sherris 2013, in Donnelly 2018)
seed: 2013
scenarios: 5000
years: 40

market:
  model: path
  rate: 5%

mortality:
  preset: us-gompertz-makeham   # our fit: the source does not print its parameters
  last_age: 105

pool:
  age: 65
  deposit: 100
  hurdle: 5%
  rule: immediate

grid:
  expected_improvement: [false, true]
  pool_size: [10, 100, 1000, 10000, inf]
  open: [false, true]

keep: [benefit]
