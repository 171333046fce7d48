# A backtest of the thesis's size: 25 simulated years, of which the last ten are
# each tested after a fit on the fifteen before, at three levels and four
# conditions, with both models. The days run to 16:00, since the GJR is fitted
# on whole days.
version: 1
seed: 1
stages:
  market:
    kind: intraday.simulate
    params: {d: 0.36, alpha: 3.69, scale: 0.0045, from: 1985-01-01, days: 6523, steps: 38}

  backtest:
    kind: intraday.backtest
    data: market.bars
    params: {train_years: 15}
    grid:
      model: [ensemble, gjr]
      level: [0.25, 0.1, 0.05]
      condition: [0, 3, 6, 9]
