# Small cases of every kind that simulates. noise_test.go runs each stage that
# has a grid of seeds by itself, and sets its errors beside the spread over them.
# Only the long study runs those whose name ends in _long.
version: 1
seed: 3
data:
  # Simulated once. A count of hits moves only where a return lies near its
  # quantile, so it has an error on few series, and that is right only on average.
  fixed: {path: noise-returns.csv, values: returns}
stages:
  history:
    kind: scaling.simulate
    params: {d: 0.2, nu: 0.03, alpha: 6, beta: 0.05, memory: 5, length: 300}
  restless:
    kind: scaling.simulate
    params: {d: 0.2, nu: 0.1, alpha: 6, beta: 0.05, memory: 5, length: 800}
  days:
    kind: intraday.simulate
    params: {d: 0.36, alpha: 3.7, scale: 0.0045, days: 200, steps: 4}
  contest:
    kind: risk.backtest
    params: {train: 230, levels: [0.05]}
    grid: {data: [history.paths, restless.paths], model: [garch, gjr], errors: [normal, student]}

  simulate:
    kind: scaling.simulate
    params: {d: 0.2, nu: 0.03, alpha: 6, beta: 0.05, memory: 5, length: 200, paths: 30, keep: 0}
    grid: {seed: {from: 1, to: 300}}
  garch:
    kind: garch.simulate
    params: {omega: 0.1, alpha: 0.1, beta: 0.8, length: 200, paths: 12, keep: 0}
    grid: {seed: {from: 1, to: 200}}
  ergodicity:
    kind: scaling.ergodicity
    params: {d: 0.2, nu: 0.03, alpha: 6, beta: 0.05, memory: 5, lengths: [100, 400], paths: 40}
    grid: {seed: {from: 1, to: 200}}
  recovery:
    kind: scaling.recovery
    params:
      {d: 0.2, nu: 0.03, beta: 0.05, variant: constant, memory: 3, length: 300, paths: 40, confidence: 0.5,
       d_min: 0.2, d_max: 0.2, nu_min: 0.03, nu_max: 0.03}
    grid: {seed: {from: 1, to: 200}}
  recovery_long:
    kind: scaling.recovery
    params: {d: 0.2, nu: 0.03, alpha: 6, beta: 0.05, memory: 3, length: 3000, paths: 60, nu_min: 0.03, nu_max: 0.03}
    grid: {seed: {from: 1, to: 15}}
  calibrate:
    kind: scaling.calibrate
    data: history.paths
    params: {memory: 5, method: likelihood, particles: 20, fit_leverage: true, searches: 2}
    grid: {seed: {from: 1, to: 40}}
  restarts:
    kind: scaling.restarts
    data: restless.paths
    params: {d: 0.2, nu: 0.1, alpha: 6, beta: 0.05, memory: 5, method: filter, particles: 10}
    grid: {seed: {from: 1, to: 200}}
  aftershocks:
    kind: omori.simulate
    params: {d: 0.2, nu: 0.03, alpha: 6, beta: 0.05, memory: 5, shock: 0.025, aftershock: 0.01, window: 8, length: 1000, paths: 100, keep: 0}
    grid: {seed: {from: 1, to: 200}}
  correlators:
    kind: intraday.correlators
    data: days.bars
    params: {d: 0.36, alpha: 3.7, scale: 0.0045, steps: 4, orders: [1], paths: 30}
    grid: {seed: {from: 1, to: 100}}
  bands:
    kind: intraday.backtest
    data: days.bars
    params: {model: gjr, steps: 4, train_years: 0, paths: 4000}
    grid: {seed: {from: 1, to: 100}}
  critical:
    kind: lcp.critical_values
    params: {alpha: 0.15, beta: 0.65, lengths: [8, 11, 14, 18], paths: 200}
    grid: {seed: {from: 1, to: 100}}
  forecast:
    kind: risk.forecast
    data: history.paths
    params: {model: fuzzy, starts: 0, horizons: [3, 5], levels: [0.01, 0.05], paths: 1000}
    grid: {seed: {from: 1, to: 100}}
  forecast_long:
    kind: risk.forecast
    data: history.paths
    params: {model: scaling, memory: 3, particles: 50, horizons: [1, 5], levels: [0.01, 0.05], paths: 1000}
    grid: {seed: {from: 1, to: 20}}
  backtest:
    kind: risk.backtest
    data: fixed
    params: {train: 200, horizon: 2, levels: [0.1, 0.25, 0.9], paths: 100}
    grid: {seed: {from: 1, to: 100}}
  compare:
    kind: risk.compare
    params: {forecasts: contest.forecasts, resamples: 100}
    grid: {seed: {from: 1, to: 100}}
