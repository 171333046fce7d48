# The intraday ensemble model on simulated prices: calibrate it, check its
# correlators, and trade its bands out of sample against a periodic GJR.
#
# The prices have no trend to find, so every mean_bp should lie within about two
# se_bp of zero, and the ensemble model's `below` and `above` should equal level.
# To study your own bars or ticks, add a `data:` entry and name it in the stages.
version: 1
seed: 1
stages:
  market:
    kind: intraday.simulate
    # The thesis's S&P 500: eight years of 20 ten-minute returns from 09:40.
    params: {d: 0.36, alpha: 3.69, scale: 0.0045, days: 2086}

  fit:
    kind: intraday.calibrate
    data: market.bars

  correlators:
    kind: intraday.correlators
    data: market.bars
    params: {paths: 200}

  backtest:
    kind: intraday.backtest
    data: market.bars
    params: {train_years: 3, cost_bp: 0.5}
    grid:
      model: [ensemble, gjr]
      level: [0.25, 0.05]   # probability on each side of the band
      condition: [0, 3]     # returns seen before the band is drawn
