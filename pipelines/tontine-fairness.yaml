name: tontine-fairness
title: Who expects to gain in a small group with unequal deposits (Donnelly 2015, 2018)
seed: 2015
scenarios: 20000
years: 56

market:
  model: path
  rate: 2%

mortality:
  table: soa:2386   # S1PMA

tontine:
  members:
    - {name: small, age: 65, deposit: 100000, count: 8}
    - {name: large, age: 65, deposit: 500000, count: 2}
  hurdle: 2%

grid:
  rule: [dgn, separable, least-variance, gsa]
  pool_size: [10, 30, 100]

keep: []
