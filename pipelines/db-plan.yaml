name: db-plan
title: Cost of a closed final-salary plan over its asset mix (after Maurer 2013)
seed: 2013
scenarios: 2000
years: 50

market:
  preset: us-var   # its real estate parameters are illustrative
  bond_maturity: 20

mortality:
  preset: us-female-cbd

db:                # our own plan: the paper gives none
  age: 30
  salary: 50000
  pool_size: 100
  years_running: 90   # 100 joined each year, and the last of them at time 0
  retirement_age: 67
  accrual_rate: 1.5%
  salary_growth: 3.5%
  indexation: 2%
  valuation_rate: curve
  lower_funded_ratio: 100%
  upper_funded_ratio: 120%
  amortisation: 10
  insolvency_probability: 1%
  discount_rate: 3%
  level: 95%

grid:              # bonds take the rest
  pi: {from: 0, to: 0.6, step: 0.1}
  real_estate: {from: 0, to: 0.4, step: 0.1}

keep: [funded_ratio]
