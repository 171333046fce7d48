# Chapter 3 of Camana's thesis: aftershocks of the S&P 500 and the Dow Jones.
#
#   volsweep run aftershocks.yaml --set data.sp500.path=/where/it/is/sp500_daily.csv \
#                                 --set data.dow.path=/where/it/is/djia_daily.csv
version: 1

data:
  sp500: {path: sp500_daily.csv, from: 1950-01-01, to: 2010-12-31}
  dow: {path: djia_daily.csv, from: 1900-01-01, to: 2010-12-31}

stages:
  # Figure 3.9 and the upper half of Table 3.1.
  measured:
    kind: omori.measure
    data: sp500
    params: {shock: 0.044}
    grid: {aftershock: [0.018, 0.022, 0.026]}

  # The lower half, where the thesis fixes τ.
  large:
    kind: omori.measure
    data: sp500
    params: {shock: 0.054, tau: 1}
    grid: {aftershock: [0.018, 0.022, 0.026]}

  # Figure 3.12, with the exponent and the mixture fitted to the shocks' periods.
  predicted:
    kind: omori.predict
    data: sp500
    grid:
      shock: [0.044, 0.054]
      aftershock: [0.018, 0.022, 0.026]

  # Figures 3.14 and 3.16.
  dow_measured:
    kind: omori.measure
    data: dow
    params: {shock: 0.05, aftershock: 0.03}

  dow_predicted:
    kind: omori.predict
    data: dow
    params: {shock: 0.05, aftershock: 0.03}
    grid: {mixture: [inverse_gamma, student, power_law, lognormal]}
