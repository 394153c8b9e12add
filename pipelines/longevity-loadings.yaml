name: longevity-loadings
title: Loadings on an annuity from 67 for systematic longevity risk (Maurer 2013, figure 2)
seed: 2013
scenarios: 500000   # 50 of them lie beyond the 99.99% level

mortality:
  preset: us-female-cbd

db:
  kind: annuity
  retirement_age: 67
  discount_rate: 3%

grid:
  age: [20, 30, 40, 50, 60, 66]
  db.level: [95%, 99%, 99.5%, 99.99%]
