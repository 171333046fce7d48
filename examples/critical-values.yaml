# Critical values of the local change point test, for the three levels of
# persistence that the order-flow paper finds in traded volumes.
version: 1
seed: 1
stages:
  critical:
    kind: lcp.critical_values
    params:
      # The mean of the paper's median fits to buy and sell volume (its Table 2).
      omega: 0.215
      alpha: 0.155
      # Enough for a first look, and few enough that the check on fresh paths
      # may warn. For values to use, take the default of 20000, or set target_se:
      #   volsweep run sweep.yaml --set stages.critical.params.paths=20000
      # The paths already simulated are reused.
      paths: 2000
    grid:
      # alpha + beta is 0.6, 0.8 and 0.915.
      beta: [0.445, 0.645, 0.76]
