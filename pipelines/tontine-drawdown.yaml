name: tontine-drawdown
title: How long 100,000 lasts, alone and in a perfect pool (Donnelly 2018, examples 0 and 1)
scenarios: 1
years: 56

market:   # in real terms
  model: path
  rate: 0%

mortality:
  table: soa:2386   # S1PMA

tontine:
  age: 65
  deposit: 100000
  pool_size: inf

grid:
  rule: [drawdown, separable, dgn]
  rate: [0%, 2%]
  hurdle: {follows: rate, values: [0%, 2%]}
  withdrawal:
    cases: {level: 4000, for-life: annuity}

keep: [benefit, account]
