# Fitted to USA_2021.Mx_1x1.txt: female, ages 20-109, years 1933-2007.
# Age and period effects by least squares on logit q, year by year.
# Drift and covariance are those of the yearly changes.
# lppgrid calibrate cbd USA_2021.Mx_1x1.txt --column female --ages 20-109 --years 1933-2007
model: cbd
year: 2007
ages: [20, 109]
centre_age: 64.5
level: -4.293696
slope: 0.09149479
level_drift: -0.01273216
level_volatility: 0.02725821
slope_drift: 0.0003304449
slope_volatility: 0.0008515384
correlation: 0.4929753
