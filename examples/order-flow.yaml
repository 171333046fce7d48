# Order flow, from trades to adaptive forecasts and trading results.
# For your own trades: volsweep init order-flow --data FILE
version: 1
seed: 1
stages:
  # Buy and sell volumes change level now and then. Flow moves the price here,
  # so there is a profit before costs.
  market:
    kind: flow.simulate
    params: {days: 28, minutes: 240, regime_minutes: 120}

  # One-minute buy and sell volumes. Each day is adjusted by the seasonal
  # curve of the season_days before it.
  bars:
    kind: flow.bars
    data: market.trades
    params: {bar: 1m, rule: quote, season_days: 10}

  # One EACD(1,1) fit for each day of the next 1,200 bars, and the quartiles of the
  # estimates. Forecasts start after those bars, so they see nothing later.
  quartiles:
    kind: mem.fit
    data: bars.bars
    params: {train: &train 1200}
    grid: {series: [buy, sell, relative]}

  # Critical values for each quartile. A study needs the default 20,000 paths;
  # these few, and the short windows, keep the example quick.
  critical:
    kind: lcp.critical_values
    each: quartiles.quartiles
    params:
      paths: 600
      lengths: [15, 19, 24, 30, 38, 48, 60, 75, 94, 118, 148]

  # At every bar, the longest window that passes the test, and its forecasts.
  forecast:
    kind: lcp.forecast
    data: bars.bars
    grid: {series: [buy, sell, relative]}
    params: {critical_values: critical.values, horizon: 5, train: *train}

  # Trading on the forecasts.
  backtest:
    kind: flow.backtest
    data: bars.bars
    params:
      buy: forecast.forecasts
      sell: forecast.forecasts
      relative: forecast.forecasts
      split: 0.5
      cost_bp: 1
