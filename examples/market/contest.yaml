# Every model forecasts the S&P 500 one day ahead from 1970 to 2019, refitted
# each year on the 15 years before it.
#
#   volsweep run contest.yaml --out out --set data.sp500.path=/where/it/is
#
# The league table is the three `scores` tables that the run prints. Every cell
# is tested against the same Student GJR, whose jobs they share.
version: 1
seed: 1
data:
  sp500: {path: sp500_daily.csv, from: 1954-12-31, to: 2019-12-31, multiply: 100}
stages:
  garch:
    kind: risk.backtest
    data: sp500
    params: {years: {from: 1970, to: 2019}, train_years: 15, levels: [0.01, 0.05, 0.95, 0.99]}
    grid: {model: [garch, gjr], errors: [normal, student]}

  fuzzy:
    kind: risk.backtest
    data: sp500
    params: {model: fuzzy, years: {from: 1970, to: 2019}, train_years: 15, levels: [0.01, 0.05, 0.95, 0.99]}
    grid: {lagged_variance: [own, blend]}

  scaling:
    kind: risk.backtest
    data: sp500
    params: {model: scaling, memory: 21, years: {from: 1970, to: 2019}, train_years: 15, levels: [0.01, 0.05, 0.95, 0.99]}
    grid: {method: [moments, likelihood], fit_leverage: [false, true]}
