# A whole market: tomorrow's risk of every stock, and how two models have done
# when refitted every day.
#
#   volsweep run sweep.yaml --out out
#   volsweep show out tomorrow.forecasts --format csv
#
# Run it again when the file has one more day: only that day's work is new.
# For your own stocks: volsweep init market --data FILE
version: 1
seed: 1

data:
  # One series for each column of a wide file, ticker of a long one, or file of a folder.
  stocks: {path: simulated-stocks.csv, symbols: all}

stages:
  # The 99% value-at-risk and expected shortfall, for one day and for ten.
  tomorrow:
    kind: risk.forecast
    data: stocks
    params: {model: gjr, errors: student, train: 1000, horizons: [1, 10], levels: [0.01]}

  # The same forecast on every past day, from a fit on the 1,000 days before it.
  # A stock with fewer days is skipped.
  history:
    kind: risk.backtest
    data: stocks
    params: {errors: student, train: 1000, refit: 1, levels: [0.01]}
    grid: {model: [garch, gjr]}

  # Which model is the better, on each stock and on all of them together.
  league:
    kind: risk.compare
    params: {forecasts: history.forecasts}
