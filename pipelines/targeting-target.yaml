name: targeting-target
title: Higher volatility targets (Bégin and Sanders 2024, Table 4)
seed: 2024
scenarios: 4096
years: 45

market:
  preset: [us-rates, us-equity, us-har]

mortality:
  preset: us-plat

pool:
  start_year: 2022
  age: 65
  deposit: 1000000
  pool_size: 1000
  payments_per_year: 12
  compounding: continuous

grid:
  policy: [fixed, volatility-target]
  target_volatility: [10%, 13%, 16%]
  # The fixed share grows with the target, and the hurdle by the premium on the extra equity.
  pi: {follows: target_volatility, values: [56.8%, 73.8%, 90.9%]}
  hurdle: {follows: target_volatility, values: [7.53%, 9.14%, 10.75%]}

keep: [benefit, allocation]
