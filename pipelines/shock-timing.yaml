name: shock-timing
title: One bad or good year in a closed pool (Ma and Vanderweide 2025, sections 5.3 and 9.1)
scenarios: 1
years: 55

market:
  model: path
  rate: 6%

mortality:
  table: soa:3534         # Pri-2012 male retiree
  improvement: soa:3610   # MP-2020 male
  base_year: 2012

pool:
  start_year: 2024
  age: 65
  deposit: 500000
  pool_size: inf
  hurdle: 6%

grid:
  rule: [immediate, staggered, escalation]
  shocks:
    cases:
      loss in 5: {5: -4%}
      loss in 15: {15: -4%}
      loss in 30: {30: -4%}
      gain in 5: {5: 16%}
