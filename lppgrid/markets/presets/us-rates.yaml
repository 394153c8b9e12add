# Fitted to FRB_H15.csv, 1990-01-02 to 2021-12-31: 11 maturities, 8007 dates.
# Three-factor Vasicek model of zero-coupon yields, by Kalman filter.
# The yields' errors are 1 to 27 basis points. Rates start at their long-run mean.
# lppgrid calibrate vasicek FRB_H15.csv --start 1990 --end 2021
model: stochastic-volatility
rates:
  mean_rate: 0.0250497
  reversion: [0.004605441, 0.4344275, 0.7106756]
  volatility: [0.009974557, 0.04903031, 0.04991337]
  correlation: [-0.206349, 0.01453238, -0.9715901]
  risk_price: [0.1463422, 0.1922756, -0.05963575]
  flat_beyond: 30.0
  initial: [0.0, 0.0, 0.0]
