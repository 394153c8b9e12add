name: targeting-frequency
title: Paying and rebalancing more or less often (Bégin and Sanders 2024, Table 8)
seed: 2024
scenarios: 2048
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
  hurdle: 7.53%
  compounding: continuous

grid:
  policy: [fixed, volatility-target]
  payments_per_year: [1, 2, 6, 12, 26, 52]

keep: [benefit, allocation]
