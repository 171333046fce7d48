# On which days did the daily scaling model restart? Both methods take the
# paper's three-month calibration of the S&P 500 as the model.
# For your own prices: volsweep init restarts --data FILE
version: 1
seed: 1
stages:
  # A simulated history knows the answer, so the table `detection` scores each
  # history, method and tolerance. The paper's window finds a little under 60% of
  # the restarts on the day, and the particle filter about three quarters.
  histories:
    kind: scaling.simulate
    params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63, length: 12000, paths: 4, keep: 4}

  restarts:
    kind: scaling.restarts
    data: histories.paths
    params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63}
    grid: {method: [window, filter]}
