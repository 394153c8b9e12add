name: longer-lives-open
title: Who pays when the first generation lives longer (Ma and Vanderweide 2025, Tables 7.1 and 7.2)
scenarios: 1
years: 65

market:
  model: path
  rate: 6%

mortality:
  table: soa:3534         # Pri-2012 male retiree
  improvement: soa:3610   # MP-2020 male
  base_year: 2012
  actual: {extra_years: 1, entry_times: [0]}

pool:
  start_year: 2024
  age: 65
  deposit: 500000
  pool_size: inf
  hurdle: 6%

grid:
  open: [false, true]

cohorts: all
