# How much does one history say about the daily scaling model? The model is
# ergodic, but slowly: sixty years of days leave its parameters far from settled.
version: 1
seed: 1
stages:
  # Time averages against the exact values, as the history grows.
  ergodicity:
    kind: scaling.ergodicity
    # The paper's two-month calibration of the S&P 500.
    params: {d: 0.19, nu: 0.011, alpha: 4.5, beta: 0.07, memory: 42, lengths: [1500, 15000, 150000, 1500000, 15000000], paths: 50}

  # The paper's calibration, repeated on histories as long as its sample.
  recovery:
    kind: scaling.recovery
    params: {d: 0.19, nu: 0.011, alpha: 4.5, beta: 0.07, memory: 42, length: 15000, paths: 50}
