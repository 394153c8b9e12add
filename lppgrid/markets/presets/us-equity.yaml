# Fitted to F-F_Research_Data_Factors_daily.CSV, 1990-01-02 to 2021-12-31: 8064 days.
# Two square-root variances with joint jumps, by the simulated method of moments.
# The worst of 32 moments is 2.1 standard errors from the data's.
# lppgrid calibrate equity F-F_Research_Data_Factors_daily.CSV --start 1990 --end 2021
model: stochastic-volatility
equity:
  premium: 0.09451713
  first:
    mean: 0.004874268
    reversion: 28.69621
    volatility: 0.3166715
    correlation: -0.9866054
  second:
    mean: 0.02121839
    reversion: 0.7626163
    volatility: 0.4192708
    correlation: -0.9860785
  jumps:
    intensity: 13.14622
    mean: -0.01360391
    volatility: 0.002290591
    variance_rise: 0.009117143
