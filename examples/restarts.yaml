# How many restarts of the daily scaling model can be found from the returns
# alone? The paper's window finds a little under 60% on the day, and the particle
# filter about three quarters. The table `detection` has one row for each history,
# method and tolerance.
version: 1
seed: 1
stages:
  histories:
    kind: scaling.simulate
    # The paper's three-month calibration of the S&P 500.
    params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63, length: 12000, paths: 4, keep: 4}

  restarts:
    kind: scaling.restarts
    data: histories.paths   # one cell for each kept history
    params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63}
    grid: {method: [window, filter]}
