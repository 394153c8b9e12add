# Fitted to USA_2021.Mx_1x1.txt: total, ages 60-99, years 1970-2019.
# Age and period effects by least squares on relative errors, year by year.
# Ageing by the same criterion over all years.
# Drift and covariance are those of the yearly changes.
# lppgrid calibrate gompertz-makeham USA_2021.Mx_1x1.txt --column total --ages 60-99 --years 1970-2019
model: gompertz-makeham
year: 2019
ages: [60, 99]
ageing: 1.1032
makeham: 0.001070408
gompertz: 1.922764e-05
makeham_drift: -0.0001749794
makeham_volatility: 0.000270172
gompertz_drift: -1.504127e-07
gompertz_volatility: 5.525384e-07
correlation: -0.6928728
