# Value-at-risk and directional changes.
#
#   volsweep run sweep.yaml --out out
#   volsweep show out league.league
#
# For your own prices: volsweep init risk --data FILE
version: 1
seed: 1
stages:
  # 24 years of daily returns from the scaling model, with leverage. That
  # model should win the backtest, and the strategies should only lose their costs.
  history:
    kind: scaling.simulate
    params: {d: 0.2, nu: 0.02, alpha: 6, beta: 0.08, memory: 21, leverage: 0.5, length: 6000, paths: 1, keep: 1}

  # Estimates with standard errors, on the whole history.
  fit:
    kind: garch.fit
    data: history.paths
    grid: {model: [garch, gjr, fuzzy]}

  # What a threshold GARCH with skewed errors makes of it, and new histories from that fit.
  threshold:
    kind: garch.fit
    data: history.paths
    params: {model: tgarch, errors: skew_student}
  redrawn:
    kind: garch.simulate
    each: threshold.estimate
    params: {length: 6000, paths: 20}

  # Each model is fitted on the first three quarters of the returns, and
  # forecasts the rest one day ahead, in both tails. The scaling model is fitted
  # by likelihood: by moments, the default, it would often come last.
  backtest:
    kind: risk.backtest
    data: history.paths
    params: {levels: [0.01, 0.99], method: likelihood, fit_leverage: true}
    grid: {model: [garch, gjr, fuzzy, scaling]}

  # Which of them is the best, and how sure that is.
  league:
    kind: risk.compare
    params: {forecasts: backtest.forecasts}

  # The 10-day VaR, forecast every 10 days so that the tests do not overlap.
  ten_days:
    kind: risk.backtest
    data: history.paths
    params: {model: gjr, errors: student, levels: [0.05], horizon: 10, cumulative: true, every: 10}

  # Trading on reversals of 2% and of 4%.
  trading:
    kind: dc.backtest
    data: history.paths
    params: {levels: [0.05, 0.95], cost_bp: 2}
    grid: {threshold: [0.02, 0.04]}

  # The threshold that did best on the training part, and its test result.
  best:
    kind: dc.choose
    params: {strategies: trading.strategies}
