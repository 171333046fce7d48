# Calls under Heston's model. Its closed form gives 6.8061 at strike 100.
version: 1
seed: 1
stages:
  calls:
    kind: heston.price
    params:
      rate: 0.0319
      variance: 0.010201
      theta: 0.019
      kappa: 6.21
      xi: 0.61
      rho: -0.7
      target_se: 0.03   # paths are added until each price is this precise
    grid: {strike: [80, 90, 100, 110, 120]}
