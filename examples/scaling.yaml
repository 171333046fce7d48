# The daily scaling model from end to end.
#
#   volsweep run sweep.yaml --out out
#
# For your own prices: volsweep init scaling --data FILE
version: 1
seed: 1

stages:
  # Sixty years of daily returns, with parameters published for the S&P 500.
  # How near do the calibrations below come to them?
  history:
    kind: scaling.simulate
    params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63, length: 15000}

  # Moment scaling, volatility clustering and the other stylised facts.
  facts:
    kind: series.facts
    data: &series history.paths

  # The paper's calibration matches moments. It is quick, but even sixty years
  # leave it very uncertain.
  moments:
    kind: scaling.calibrate
    data: *series
    params: {memory: 63}

  # The likelihood takes a few seconds and is much surer of d and nu.
  # With two searches or more it also gives its Monte Carlo errors.
  fit:
    kind: scaling.calibrate
    data: *series
    params: {memory: 63, method: likelihood, particles: 64, searches: 1}

  # `each` hands the fitted parameters to a stage.
  curves:
    kind: scaling.curves
    each: fit.estimate

  # How long must one history be for its averages to settle?
  ergodicity:
    kind: scaling.ergodicity
    each: fit.estimate
    params: {lengths: [1000, 15000, 100000, 1000000], paths: 100}

  # Returns above 2.2% in the 40 days from one above 4.4%: as measured,
  measured:
    kind: omori.measure
    data: *series
    params: {shock: 0.044, aftershock: 0.022, tau: 1}

  # as predicted from the sizes of the shocks,
  predicted:
    kind: omori.predict
    data: *series
    params: {shock: 0.044, aftershock: 0.022}

  # and in a thousand other histories of the fitted model.
  simulated:
    kind: omori.simulate
    each: fit.estimate
    params: {shock: 0.044, aftershock: 0.022, length: 15000, paths: 1000}

  # On which days did the model restart?
  restarts:
    kind: scaling.restarts
    data: *series
    each: fit.estimate
    grid: {method: [window, filter]}
