name: tontine
title: A tontine of unlike members, beside drawdown and a life annuity (Donnelly 2018)
seed: 2018
scenarios: 2000
years: 56

market:   # in real terms
  model: normal
  equity_mean: 4%
  equity_volatility: 16%
  riskless: 1%

mortality:
  table: soa:2386   # S1PMA

investment:
  pi: 0.4
  expenses: 0.3%

tontine:
  members:   # or a census: members: members.csv
    - {name: standard, age: 65, deposit: 100000, count: 300}
    - {name: bold, age: 65, deposit: 400000, count: 50, pi: 0.8}
    - {name: level, age: 70, deposit: 100000, count: 150, withdrawal: 6500}
    - {name: half-pooled, age: 75, deposit: 150000, count: 100, pooled: 50%}
  hurdle: 2%
  fee: 0.5%

grid:
  rule: [dgn, separable, gsa, annuity, drawdown]
  pool_size: [60, 600, inf]

keep: [benefit, account, longevity_credit, bequest]
