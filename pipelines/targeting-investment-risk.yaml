name: targeting-investment-risk
title: Targeting all of the benefit's risk, or investment risk alone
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
  payments_per_year: 12
  hurdle: 7.53%
  compounding: continuous

grid:
  policy: [fixed, volatility-target]
  targeted_risk: [benefit, investment]
  pool_size: [250, 1000]

keep: [benefit, allocation]
