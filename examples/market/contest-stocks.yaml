# The contest on 20 US stocks. Each model forecasts one day ahead, and is
# refitted every 250 days on the 2,000 before them.
#
#   volsweep run contest-stocks.yaml --out out --set data.stocks.path=/where/it/is
#   volsweep show out density.overall
#   volsweep show out tails.overall
version: 1
seed: 1
data:
  stocks: {path: stocks_daily.csv.gz, symbols: all, multiply: 100}
stages:
  garch:
    kind: risk.backtest
    data: stocks
    params: &rolling {train: 2000, refit: 250, levels: [0.01, 0.05, 0.95, 0.99]}
    grid: {model: [garch, gjr], errors: [normal, student]}

  # Today's standard models, and ours.
  skewed:
    kind: risk.backtest
    data: stocks
    params: {<<: *rolling, errors: skew_student}
    grid: {model: [gjr, tgarch, egarch, figarch, scaling_tgarch]}

  riskmetrics:
    kind: risk.backtest
    data: stocks
    params: {<<: *rolling, model: ewma}

  # The papers' models.
  papers:
    kind: risk.backtest
    data: stocks
    params: {<<: *rolling, memory: 21, method: likelihood, fit_leverage: true}
    grid: {model: [fuzzy, scaling]}

  # These two have no density.
  filtered:
    kind: risk.backtest
    data: stocks
    params: {<<: *rolling, model: gjr, errors: empirical}

  historical:
    kind: risk.backtest
    data: stocks
    params: {<<: *rolling, model: historical, train: 500, refit: 1}

  # By the log score, which judges the whole forecast.
  density:
    kind: risk.compare
    params:
      forecasts: [garch.forecasts, skewed.forecasts, riskmetrics.forecasts, papers.forecasts]

  # By value-at-risk and expected shortfall together, which every model has.
  tails:
    kind: risk.compare
    params:
      loss: fz_loss
      forecasts: [garch.forecasts, skewed.forecasts, riskmetrics.forecasts, papers.forecasts, filtered.forecasts, historical.forecasts]
