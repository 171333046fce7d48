# A small run of every kind, through each of its methods. frozen.txt holds the hashes.
version: 1
seed: 7
data:
  daily: {path: daily.csv}
stages:
  history:
    kind: scaling.simulate
    params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, leverage: 0.5, length: 400, paths: 3}
  redrawn:
    kind: scaling.simulate
    params: {generator: thesis, d: 0.2, nu: 0.02, alpha: 4, scale: 0.02, length: 200, paths: 2}
    grid: {mixture: [inverse_gamma, student]}
  facts: {kind: series.facts, data: daily, params: {lags: 10, orders: [1, 2], horizons: [1, 4]}}
  moments: {kind: scaling.calibrate, data: daily, params: {memory: 5, d_count: 6, nu_count: 5}, grid: {variant: [complete, constant]}}
  likelihood: {kind: scaling.calibrate, data: daily, params: {memory: 5, method: likelihood, particles: 20}}
  curves: {kind: scaling.curves, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, leverage: 0.5, orders: [1, 2]}}
  ergodicity: {kind: scaling.ergodicity, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, lengths: [100, 1000], paths: 4}}
  recovery: {kind: scaling.recovery, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, length: 1000, paths: 3}}
  restarts:
    kind: scaling.restarts
    data: history.paths
    params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, particles: 20, paths: 2}
    grid: {method: [window, filter]}

  measured: {kind: omori.measure, data: daily, params: {shock: 0.02, aftershock: 0.01, window: 8}}
  predicted: {kind: omori.predict, data: daily, params: {shock: 0.02, aftershock: 0.01, window: 8}, grid: {fit: [collapse, joint]}}
  aftershocks:
    kind: omori.simulate
    params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, shock: 0.03, aftershock: 0.015, window: 8, length: 2000, paths: 40, keep: 2}

  days: {kind: intraday.simulate, params: {d: 0.36, alpha: 3.7, scale: 0.0045, days: 600, steps: 6}}
  ensemble: {kind: intraday.calibrate, data: days.bars, params: {steps: 6}, grid: {fit: [collapse, chi2]}}
  correlators: {kind: intraday.correlators, data: days.bars, params: {steps: 6, paths: 3}}
  bands:
    kind: intraday.backtest
    data: days.bars
    params: {steps: 6, train_years: 1, condition: 1, cost_bp: 0.5, paths: 2000}
    grid: {model: [ensemble, gjr]}

  garch: {kind: garch.fit, data: daily, grid: {model: [garch, gjr], errors: [normal, student], q: [1, 2]}}
  recursions:
    kind: garch.fit
    data: daily
    params: {errors: skew_student}
    grid: {model: [gjr, tgarch, egarch, figarch], mean: [zero, ar]}
  restarting: {kind: garch.fit, data: daily, params: {model: scaling_tgarch, errors: skew_student}}
  garch_paths: {kind: garch.simulate, each: recursions.estimate, params: {length: 50, paths: 3}}
  fuzzy: {kind: garch.fit, data: daily, params: {model: fuzzy, starts: 1}, grid: {lagged_variance: [own, blend]}}
  next_day:
    kind: risk.backtest
    data: daily
    params: {train_years: 3, levels: [0.05, 0.99], starts: 1, memory: 5, particles: 20}
    grid: {model: [garch, gjr, fuzzy, scaling]}
  next_week:
    kind: risk.backtest
    data: daily
    params: {train: 1200, levels: [0.05, 0.99], horizon: 5, every: 10, paths: 20, errors: student, starts: 1, memory: 5, particles: 20}
    grid: {model: [gjr, fuzzy, scaling], cumulative: [false, true]}
  refitted:
    kind: risk.backtest
    data: daily
    params: {model: gjr, train: 1300, refit: 40, levels: [0.05]}
    grid: {window: [rolling, expanding], errors: [normal, student]}
  league: {kind: risk.compare, params: {forecasts: [next_day.forecasts, refitted.forecasts], resamples: 200}}
  unfitted:
    kind: risk.backtest
    data: daily
    params: {train: 1300, levels: [0.05, 0.99], cumulative: true, every: 10, paths: 200}
    grid: {model: [ewma, historical], errors: [student, empirical], horizon: [1, 3]}
  tomorrow:
    kind: risk.forecast
    data: daily
    params: {train: 1000, horizons: [1, 3], levels: [0.05, 0.99], paths: 50, errors: student, starts: 1, memory: 5, particles: 20}
    grid: {model: [gjr, tgarch, egarch, figarch, scaling_tgarch, fuzzy, scaling]}
  events: {kind: dc.events, data: daily, params: {threshold: 0.02}}
  trading: {kind: dc.backtest, data: daily, params: {rules: 1, levels: [0.05, 0.95], cost_bp: 2}, grid: {threshold: [0.02, 0.04]}}
  choice: {kind: dc.choose, params: {strategies: trading.strategies}}

  trades: {kind: flow.simulate, params: {days: 6, minutes: 60, regime_minutes: 60}}
  bars: {kind: flow.bars, data: trades.trades, params: {season_days: 2}}
  daily_fits: {kind: mem.fit, data: bars.bars}
  weibull: {kind: mem.fit, data: bars.bars, params: {window: 120, p: 2, errors: weibull}}
  critical: {kind: lcp.critical_values, params: {alpha: 0.15, beta: 0.65, lengths: [15, 19, 24, 30], paths: 40}}
  flow:
    kind: lcp.forecast
    data: bars.bars
    params: {critical_values: critical.values, horizon: 3}
    grid: {series: [buy, sell, relative]}
  strategies:
    kind: flow.backtest
    data: bars.bars
    params: {buy: flow.forecasts, sell: flow.forecasts, relative: flow.forecasts, cost_bp: 1}
