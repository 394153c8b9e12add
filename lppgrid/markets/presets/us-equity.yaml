# Fitted to F-F_Research_Data_Factors_daily.CSV, 1990-01-02 to 2021-12-31: 8064 days.
# Two square-root variances with joint jumps, by the simulated method of moments.
# The worst of 32 moments is 2.2 standard errors from the data's.
# lppgrid calibrate equity F-F_Research_Data_Factors_daily.CSV --start 1990 --end 2021
model: stochastic-volatility
equity:
  premium: 0.09451713
  first:
    mean: 0.00523772
    reversion: 28.36491
    volatility: 0.3446537
    correlation: -0.9859
  second:
    mean: 0.02148962
    reversion: 0.5907788
    volatility: 0.3917998
    correlation: -0.98461
  jumps:
    intensity: 12.29771
    mean: -0.01368388
    volatility: 0.002283395
    variance_rise: 0.008481285
