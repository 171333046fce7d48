# Order flow, from real trades to adaptive forecasts and trading results.
#
# As it stands, for IBM's trades with their quotes (NYSE TORQ, 1990-91):
#   volsweep run order-flow.yaml --set data.trades.path=/where/it/is/ibm_trades.csv.gz
#
# For Binance trades, which state their side and run round the clock, add:
#   --set data.trades.hours= --set data.trades.from=2017-12-15 --set data.trades.to=2018-02-06
#   --set stages.bars.params.rule=side
version: 1
seed: 1
data:
  trades: {path: ibm_trades.csv.gz, hours: "09:30-16:00"}
stages:
  # The paper has one-minute bars and 30 days of season. These samples are
  # thinner and shorter than its index future.
  bars:
    kind: flow.bars
    data: trades
    params: {bar: 5m, rule: quote, season_days: 15}

  # EACD(1,1) fits on windows as long as the longest that the test may choose,
  # within the first bars alone. Forecasts start after those, so they see nothing later.
  quartiles:
    kind: mem.fit
    data: bars.bars
    params: {window: 360, every: 60, train: &train 1170}
    grid: {series: [buy, sell, relative]}

  critical:
    kind: lcp.critical_values
    each: quartiles.quartiles
    params: {paths: 5000}   # most of the work; a quarter of the default

  forecast:
    kind: lcp.forecast
    data: bars.bars
    grid: {series: [buy, sell, relative]}
    params: {critical_values: critical.values, horizon: 5, train: *train}

  # Profits before and after a fee. With execution: quote they pay the spread too.
  backtest:
    kind: flow.backtest
    data: bars.bars
    params:
      buy: forecast.forecasts
      sell: forecast.forecasts
      relative: forecast.forecasts
      split: 0.5
      execution: trade
      cost_bp: 5
