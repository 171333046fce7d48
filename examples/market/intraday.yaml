# Chapter 4 of Camana's thesis on five-minute bars of SPY and one-minute bars of
# EUR/USD, both in New York time and stamped at the start of the bar.
#
#   volsweep run intraday.yaml --set data.spy.path=... --set data.eurusd.path=...
version: 1
seed: 1
data:
  # The hours make the GJR's day, and buy-and-hold's close, the regular session's.
  spy: {path: spy_5min.csv.gz, hours: 09:30-16:00}
  eurusd: {path: eurusd_1min_2018.zip}
stages:
  spy_fit:
    kind: intraday.calibrate
    data: spy
    grid: {fit: [collapse, chi2, joint]}

  eurusd_fit:
    kind: intraday.calibrate
    data: eurusd
    params: {start: "10:00", steps: 17}   # the thesis's window for this market

  # Figure 2.2: the daily volatility proxy.
  whole_day:
    kind: intraday.calibrate
    data: spy
    params: {start: "09:35", step: 5m, steps: 75}

  mixtures:
    kind: intraday.calibrate
    data: spy
    params: {fit: joint}
    grid:
      mixture: [inverse_gamma, student, power_law, lognormal]
      skew: [false, true]

  correlators:
    kind: intraday.correlators
    data: spy
    params: {fit: joint}
    grid: {skew: [false, true]}

  # Tables 4.1 to 4.4: one fit on all the days.
  in_sample:
    kind: intraday.backtest
    data: spy
    params: {train_years: 0}
    grid:
      level: [0.25, 0.1, 0.05]
      condition: [0, 3, 6, 9]

  # Tables 4.5 and 4.6. The thesis trains on fifteen years; this file has under five.
  out_of_sample:
    kind: intraday.backtest
    data: spy
    params: {train_years: 2}
    grid:
      level: [0.25, 0.1, 0.05]
      condition: [0, 3, 6, 9]
      model: [ensemble, gjr]
