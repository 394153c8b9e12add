name: longer-lives
title: Who pays when one of two cohorts lives longer (Ma and Vanderweide 2025, Table 6.1)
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
  members:
    - {name: younger, age: 65, deposit: 500000, count: 500}
    - {name: older, age: 70, deposit: 500000, count: 500}
  pool_size: inf
  hurdle: 6%

grid:
  actual:
    cases:
      A: {extra_years: 1, cohorts: [younger]}
      B: {extra_years: 1.2, cohorts: [older]}
  basis: [cohort, group]
