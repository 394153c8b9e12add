name: pool-worth
title: What a small pool costs its members (Milevsky and Salisbury 2015, Table 2)
scenarios: 20000
years: 60

market: {model: path, rate: 3.0454534%}   # 3% compounded continuously

mortality:   # Gompertz with mode 87.25 and dispersion 9.5, which never changes
  model: gompertz-makeham
  year: 2015
  ages: [60, 120]
  ageing: 1.11100294
  gompertz: 1.1394166e-5
  makeham: 0
  makeham_drift: 0
  makeham_volatility: 0
  gompertz_drift: 0
  gompertz_volatility: 0

pool:
  age: 60
  deposit: 100000
  hurdle: 3.0454534%
  payments_per_year: 12

grid:
  pool_size: [20, 100, 500]

measures:
  worth: {kind: certainty-equivalent, risk_aversion: 1, discount: 3.0454534%, last_age: 120}
  mbar: null
  abar: null

keep: []
