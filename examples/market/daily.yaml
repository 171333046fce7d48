# The daily scaling model and its aftershocks, on a file of daily prices.
#
#   volsweep run daily.yaml --set data.prices.path=/where/it/is/sp500_daily.csv
#
# For the Dow Jones as in Camana's thesis, add
#
#   --set data.prices.from=1900-01-01 --set stages.simulated.params.length=30195
#
# and set shock to 0.05 and aftershock to 0.03 in the three aftershock stages.
version: 1
seed: 1

data:
  prices: {path: sp500_daily.csv, from: 1950-01-01, to: 2010-12-31}

stages:
  facts:
    kind: series.facts
    data: prices

  fit:
    kind: scaling.calibrate
    data: prices
    params: {memory: 63}

  # `each` hands the fitted parameters to a stage.
  curves:
    kind: scaling.curves
    each: fit.estimate

  # How long must one history be for its averages to settle?
  ergodicity:
    kind: scaling.ergodicity
    each: fit.estimate
    params: {lengths: [1000, 15000, 100000, 1000000], paths: 200}

  # Returns above 2.2% in the 40 days from one above 4.4%: as measured,
  measured:
    kind: omori.measure
    data: prices
    params: {shock: 0.044, aftershock: 0.022}

  # as predicted from the sizes of the shocks,
  predicted:
    kind: omori.predict
    data: prices
    params: {shock: 0.044, aftershock: 0.022}

  # and in simulated histories as long as the real one.
  simulated:
    kind: omori.simulate
    each: fit.estimate
    params: {shock: 0.044, aftershock: 0.022, length: 15348, paths: 2000}

  restarts:
    kind: scaling.restarts
    data: prices
    each: fit.estimate
    grid: {method: [window, filter]}
