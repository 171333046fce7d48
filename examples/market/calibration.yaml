# The six calibrations of Zamparo, Baldovin, Caraglio and Stella on the S&P 500:
# one, two and three months of memory, for the complete and the null model.
#
#   volsweep run calibration.yaml --set data.sp500.path=/where/it/is/sp500_daily.csv
version: 1

data:
  sp500: {path: sp500_daily.csv, from: 1950-01-01, to: 2010-12-31}

stages:
  fit:
    kind: scaling.calibrate
    data: sp500
    grid:
      variant: [complete, constant]
      memory: [21, 42, 63]
