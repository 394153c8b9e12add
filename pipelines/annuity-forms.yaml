name: annuity-forms
title: Repayment by age at death, with and without a guarantee (Ma and Vanderweide 2025, sections 5.1 and 10)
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
  guarantee: [0, 10, 20]

keep: [benefit]
