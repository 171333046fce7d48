#!/usr/bin/env python3
"""Times three of volsweep's jobs as a researcher would write them in Python.

    VOLSWEEP_TEST_DATA=FOLDER python3 scripts/peers/peers.py

Numba compiles every loop, and nothing here uses a second thread. Each line of
output is a name, which ends in its unit, and a processor time. That is the best
of several runs, so compiling is not counted.
"""
import csv
import math
import os
import time
import warnings

import numba
import numpy as np
from scipy import optimize

compiled = numba.njit(fastmath=True)

# SLSQP says so whenever it clips a step to the bounds, which is harmless.
warnings.filterwarnings("ignore", "Values in x were outside bounds")


def best_seconds(work, runs=4):
    best = math.inf
    for _ in range(runs):
        began = time.process_time()
        work()
        best = min(best, time.process_time() - began)
    return best


# Simulation: one history of the scaling model of Zamparo et al.


@compiled
def scaling_returns(shocks, uniforms, factors, nu, beta, memory):
    """Each return is a long-memory part times the factor of its age since a restart."""
    returns = np.empty(len(shocks))
    recent = np.zeros(memory)  # a ring of the long-memory part's last squares
    recent_sum = 0.0
    age = 0
    oldest = len(factors) - 1
    for t in range(len(shocks)):
        endogenous = shocks[t] * math.sqrt(beta * beta + recent_sum)
        returns[t] = factors[age] * endogenous

        slot = t % memory
        square = endogenous * endogenous
        recent_sum += square - recent[slot]
        recent[slot] = square

        restart = uniforms[t] < nu
        age = 0 if restart else min(age + 1, oldest)
    return returns


def time_simulation():
    """Nanoseconds for one step, with the drawing of its random numbers."""
    d, nu, alpha, beta, memory = 0.16, 0.004, 5.5, 0.14, 63
    steps = 2_000_000
    dof = alpha + memory
    ages = np.arange(1.0, 20_001)
    factors = np.sqrt(ages ** (2 * d) - (ages - 1) ** (2 * d))
    rng = np.random.default_rng(1)

    def simulate():
        shocks = rng.standard_t(dof, steps)
        shocks /= math.sqrt(dof)
        scaling_returns(shocks, rng.random(steps), factors, nu, beta, memory)

    return 1e9 * best_seconds(simulate) / steps


# The local change point test: an exponential ACD(1,1) on each of 692 windows.
# Each is fitted from one start, close to the truth.


def window_lengths():
    """The 16 nested intervals, and both sides of every break that the test tries."""
    nested = [15, 19, 24, 30, 38, 48, 60, 75, 94, 118, 148, 185, 231, 289, 360, 450]
    lengths = list(nested)
    for shorter, tested, longer in zip(nested, nested[1:], nested[2:]):
        recent = range(shorter, tested)
        lengths += recent[1:]  # the first is a nested interval
        lengths += [longer - length for length in recent]
    assert len(lengths) == 692
    return lengths


def acd_sample(length, rng):
    """A series of the model, scaled to a mean of 1."""
    values = rng.exponential(size=length)
    expected = 1.0
    for i in range(length):
        values[i] *= expected
        expected = 0.2 + 0.155 * values[i] + 0.645 * expected
    return values / values.mean()


@compiled
def acd_loss(parameters, values):
    """Minus the log-likelihood, and its exact gradient."""
    omega, alpha, beta = parameters[0], parameters[1], parameters[2]
    expected = 1.0
    by_omega = by_alpha = by_beta = 0.0  # the derivatives of expected
    loss = values[0]
    gradient = np.zeros(3)
    for i in range(1, len(values)):
        by_omega = 1 + beta * by_omega
        by_alpha = values[i - 1] + beta * by_alpha
        by_beta = expected + beta * by_beta
        expected = omega + alpha * values[i - 1] + beta * expected

        error = values[i] / expected
        loss += math.log(expected) + error
        by_expected = (1 - error) / expected
        gradient[0] += by_expected * by_omega
        gradient[1] += by_expected * by_alpha
        gradient[2] += by_expected * by_beta
    return loss, gradient


def time_change_point_test():
    """Milliseconds for all the fits of one test."""
    rng = np.random.default_rng(1)
    samples = [acd_sample(length, rng) for length in window_lengths()]
    start = np.array([0.2, 0.15, 0.65])
    bounds = [(1e-6, None), (0, 1), (0, 1)]
    slopes = np.array([0.0, -1.0, -1.0])
    stationarity = {"type": "ineq", "fun": lambda x: 0.999 - x[1] - x[2], "jac": lambda x: slopes}

    def fit_all():
        for values in samples:
            optimize.minimize(acd_loss, start, (values,), "SLSQP", jac=True, bounds=bounds, constraints=stationarity)

    return 1e3 * best_seconds(fit_all)


# Daily refits: a GJR(1,1) with Student errors, on a moving window of the S&P 500.
# Each fit starts from that of the day before. SciPy takes the gradient by differences.


@compiled
def gjr_loss(parameters, returns):
    """Minus the log-likelihood."""
    mu, omega, alpha, gamma, beta, dof = parameters
    residuals = returns - mu
    variance = omega + (alpha + gamma / 2 + beta) * np.mean(residuals * residuals)
    total = 0.0
    for residual in residuals:
        square = residual * residual
        total += math.log(variance) + (dof + 1) * math.log1p(square / (variance * (dof - 2)))
        weight = alpha + gamma * (residual < 0)
        variance = omega + weight * square + beta * variance
    log_constant = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(math.pi * (dof - 2)) / 2
    return total / 2 - len(returns) * log_constant


def sp500_percent_returns():
    with open(os.path.join(os.environ["VOLSWEEP_TEST_DATA"], "sp500_daily.csv"), newline="") as file:
        closes = [float(row["Adj Close"]) for row in csv.DictReader(file)]
    return 100 * np.diff(np.log(closes))


def time_daily_refits():
    """Milliseconds for one fit, over 100 days in a row."""
    window, days = 1000, 100
    returns = sp500_percent_returns()[-3000:]
    bounds = [(-1, 1), (1e-6, 2), (0, 1), (0, 1), (0, 1), (2.1, 200)]
    stationarity = {"type": "ineq", "fun": lambda x: 1 - x[2] - x[3] / 2 - x[4]}

    def refit():
        estimate = np.array([0.03, 0.02, 0.03, 0.1, 0.88, 8])
        for day in range(days):
            sample = returns[day:day + window]
            estimate = optimize.minimize(gjr_loss, estimate, (sample,), "SLSQP", bounds=bounds, constraints=stationarity).x

    return 1e3 * best_seconds(refit) / days


if __name__ == "__main__":
    print(f"scaling_step_ns {time_simulation():.1f}")
    print(f"lcp_path_ms {time_change_point_test():.1f}")
    print(f"gjr_student_ms {time_daily_refits():.2f}")
