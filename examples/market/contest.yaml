# Every model forecasts the S&P 500 one day ahead from 1970 to 2019, refitted
# each year on the 15 years before it.
#
#   volsweep run contest.yaml --out out --set data.sp500.path=/where/it/is
#   volsweep show out density.league
#   volsweep show out tails.league
version: 1
seed: 1
data:
  sp500: {path: sp500_daily.csv, from: 1954-12-31, to: 2019-12-31, multiply: 100}
stages:
  garch:
    kind: risk.backtest
    data: sp500
    params: &yearly {years: {from: 1970, to: 2019}, train_years: 15, levels: [0.01, 0.05, 0.95, 0.99]}
    grid: {model: [garch, gjr], errors: [normal, student]}

  # Today's standard models, and ours.
  skewed:
    kind: risk.backtest
    data: sp500
    params: {<<: *yearly, errors: skew_student}
    grid: {model: [gjr, tgarch, egarch, figarch, scaling_tgarch]}

  riskmetrics:
    kind: risk.backtest
    data: sp500
    params: {<<: *yearly, model: ewma}

  # The papers' models.
  fuzzy:
    kind: risk.backtest
    data: sp500
    params: {<<: *yearly, model: fuzzy}
    grid: {lagged_variance: [own, blend]}

  scaling:
    kind: risk.backtest
    data: sp500
    params: {<<: *yearly, model: scaling, memory: 21}
    grid: {method: [moments, likelihood], fit_leverage: [false, true]}

  # These two have no density. Historical simulation is used as banks use it, on the last 500 days.
  filtered:
    kind: risk.backtest
    data: sp500
    params: {<<: *yearly, model: gjr, errors: empirical}

  historical:
    kind: risk.backtest
    data: sp500
    params: {model: historical, train: 500, refit: 1, levels: [0.01, 0.05, 0.95, 0.99]}

  # By the log score, which judges the whole forecast.
  density:
    kind: risk.compare
    params:
      forecasts: [garch.forecasts, skewed.forecasts, riskmetrics.forecasts, fuzzy.forecasts, scaling.forecasts]

  # By value-at-risk and expected shortfall together, which every model has.
  tails:
    kind: risk.compare
    params:
      loss: fz_loss
      forecasts:
        [garch.forecasts, skewed.forecasts, riskmetrics.forecasts, fuzzy.forecasts, scaling.forecasts, filtered.forecasts, historical.forecasts]
