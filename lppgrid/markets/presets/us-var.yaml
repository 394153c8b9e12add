# Fitted to F-F_Research_Data_Factors.CSV and FRB_H15.csv, years 1962 to 2023.
# First-order vector autoregression, by least squares about the sample means.
# Real estate is illustrative: its parameters are assumed, not fitted to data.
# lppgrid calibrate var F-F_Research_Data_Factors.CSV FRB_H15.csv --start 1962 --end 2023 --long-maturity 10.0 --assume-real-estate 7% 12% 0.4
model: var
long_maturity: 10.0
mean:
  equity: 0.09678286
  short_yield: 0.04770652
  long_yield: 0.0573652
  real_estate: 0.07
matrix:
- [-0.08389288, -0.6054551, 1.1428, 0.0]
- [0.02037269, 0.9510387, -0.09730979, 0.0]
- [0.004127426, 0.2660104, 0.6266505, 0.0]
- [0.0, 0.0, 0.0, 0.0]
covariance:
- [0.02962048, -0.0001223768, -6.063354e-05, 0.008261089]
- [-0.0001223768, 0.0002435077, 0.0001405153, -3.413061e-05]
- [-6.063354e-05, 0.0001405153, 0.000125856, -1.691056e-05]
- [0.008261089, -3.413061e-05, -1.691056e-05, 0.0144]
