# The study of Almeida, Baştürk and Golan on 5-minute bars of JPMorgan.
#
#   volsweep run directional-changes.yaml --out out --set data.jpm.path=/where/it/is
version: 1
seed: 1
data:
  # Regular hours, in percent as in the paper. Overnight returns are kept.
  jpm: {path: jpm_5min.csv.gz, hours: 09:30-16:00, multiply: 100}
stages:
  # Tables I and II: the fuzzy GARCH is fitted on 5,500 returns and tested on the rest.
  coverage:
    kind: risk.backtest
    data: jpm
    params: {model: fuzzy, train: 5500}

  # Table III. The paper's thresholds are 0.01%, 0.05% and 0.1%; 0.5% is added.
  events:
    kind: dc.events
    data: jpm
    grid: {threshold: [0.0001, 0.0005, 0.001, 0.005]}

  # Tables III to VI, without costs as in the paper. The column break_even_bp
  # says what cost each strategy could bear.
  trading:
    kind: dc.backtest
    data: jpm
    params: {train: 5500}
    grid: {threshold: [0.0001, 0.0005, 0.001, 0.005]}

  # The threshold that did best on the training part, and its test result.
  best:
    kind: dc.choose
    params: {strategies: trading.strategies}
