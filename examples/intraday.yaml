# The intraday ensemble model: calibrate it, check its correlators, and trade its
# bands against a periodic GJR. Each year is fitted on the train_years before it.
# For your own bars or ticks: volsweep init intraday --data FILE
version: 1
seed: 1
stages:
  # These prices have no trend to find, so every mean_bp should lie within about
  # two se_bp of zero, and the ensemble model's `below` and `above` should equal level.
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
