# The daily scaling model fitted by maximum likelihood, with and without leverage,
# against Student GARCH and GJR. Compare the column `loglik` of the estimates.
#
#   volsweep run likelihood.yaml --set data.sp500.path=/where/it/is/sp500_daily.csv
version: 1
seed: 1
data:
  sp500: {path: sp500_daily.csv, from: 1950-01-01, to: 2010-12-31}
stages:
  fit:
    kind: scaling.calibrate
    data: sp500
    params: {method: likelihood}
    grid:
      memory: [21, 42, 63, 126]
      fit_leverage: [false, true]

  rivals:
    kind: garch.fit
    data: sp500
    params: {errors: student}
    grid: {model: [garch, gjr]}

  # The restarts under the paper's own three-month calibration.
  restarts:
    kind: scaling.restarts
    data: sp500
    params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63}
    grid: {method: [window, filter]}
