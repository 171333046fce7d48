# Forecasts of the order-flow paper's size: 186 days of 360 minutes, after 30
# that only feed the seasonal curve, for three series.
version: 1
seed: 1
stages:
  market:
    kind: flow.simulate
    params: {days: 216, minutes: 360}

  bars:
    kind: flow.bars
    data: market.trades

  critical:
    kind: lcp.critical_values
    params: {omega: 0.215, alpha: 0.155, beta: 0.645}

  forecast:
    kind: lcp.forecast
    data: bars.bars
    params: {critical_values: critical.values}
    grid:
      series: [buy, sell, relative]
