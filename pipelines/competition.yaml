name: competition
title: Fewer entrants while the pool is underfunded (Ma and Vanderweide 2025, section 11.6)
seed: 2025
scenarios: 2000
years: 55

market:
  model: vasicek-equity
  initial_yield: 4%
  mean_yield: 4%
  reversion: 0.0194
  yield_volatility: 0.76%
  duration: 13
  equity_premium: 4%
  equity_volatility: 15%

mortality:
  table: soa:3534         # Pri-2012 male retiree
  improvement: soa:3610   # MP-2020 male
  base_year: 2012

investment:
  pi: 0.5
  diversification: 0.35%
  expenses: 0.52%

pool:
  start_year: 2066
  age: 65
  deposit: 500000
  pool_size: 100
  open: true
  years_running: 54
  hurdle: 6%
  rule: funded-ratio

grid:
  theta: {from: 0.2, to: 1.0, step: 0.2}
  when_underfunded: [0%, 25%, 50%, 75%, 100%]

keep: []
