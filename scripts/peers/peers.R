#!/usr/bin/env Rscript
# Times two of volsweep's jobs with tseries::garch, whose likelihood and search are compiled.
#
#     VOLSWEEP_TEST_DATA=FOLDER Rscript scripts/peers/peers.R
#
# Each line of output is a name, which ends in its unit, and a processor time
# on one thread: the best of several runs.

suppressMessages(library(tseries))

best_seconds <- function(work, runs = 4) {
  best <- Inf
  for (run in seq_len(runs)) {
    # Short windows bring warnings of singular information, which do not stop a fit.
    used <- system.time(suppressWarnings(work()))
    best <- min(best, used[["user.self"]] + used[["sys.self"]])
  }
  best
}

# The local change point test fits an exponential ACD(1,1) to 692 windows:
# 16 nested intervals, and both sides of every break that it tries.
window_lengths <- function() {
  nested <- c(15, 19, 24, 30, 38, 48, 60, 75, 94, 118, 148, 185, 231, 289, 360, 450)
  sizes <- nested
  for (k in 2:15) {
    recent <- seq(nested[k - 1], nested[k] - 1)
    sizes <- c(sizes, recent[-1], nested[k + 1] - recent) # the first is a nested interval
  }
  stopifnot(length(sizes) == 692)
  sizes
}

acd_sample <- function(size) {
  values <- rexp(size)
  expected <- 1
  for (i in seq_len(size)) {
    values[i] <- values[i] * expected
    expected <- 0.2 + 0.155 * values[i] + 0.645 * expected
  }
  values
}

# Milliseconds for all the fits of one test, each from a single start. The ACD's
# estimate is that of a normal GARCH(1,1) on the square roots of the series.
time_change_point_test <- function() {
  set.seed(1)
  roots <- lapply(window_lengths(), function(size) sqrt(acd_sample(size)))
  fit_all <- function() {
    for (series in roots) garch(series, trace = FALSE)
  }
  1000 * best_seconds(fit_all)
}

# Milliseconds for a normal GARCH(1,1) of the 1,974 DEM/GBP returns, with its
# standard errors. tseries fits no mean, so that is taken out beforehand.
time_garch <- function() {
  returns <- read.csv(file.path(Sys.getenv("VOLSWEEP_TEST_DATA"), "dem2gbp.csv.gz"))[[1]]
  stopifnot(length(returns) == 1974)
  centred <- returns - mean(returns)
  fits <- 50 # one is too short for the clock
  fit_often <- function() {
    for (i in seq_len(fits)) garch(centred, trace = FALSE)
  }
  1000 * best_seconds(fit_often) / fits
}

cat(sprintf("lcp_path_ms %.1f\n", time_change_point_test()))
cat(sprintf("garch_tseries_ms %.2f\n", time_garch()))
