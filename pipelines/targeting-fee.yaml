name: targeting-fee
title: Volatility targeting with brokerage (Bégin and Sanders 2024, Table 7)
seed: 2024
scenarios: 4096
years: 45

market:
  preset: [us-rates, us-equity, us-har]

mortality:
  preset: us-plat

investment:
  pi: 56.8%
  target_volatility: 10%

pool:
  start_year: 2022
  age: 65
  deposit: 1000000
  pool_size: 1000
  payments_per_year: 12
  hurdle: 7.53%
  compounding: continuous

grid:
  policy: [fixed, volatility-target]
  brokerage: [0, 0.1%, 0.5%]

keep: [benefit, allocation]
