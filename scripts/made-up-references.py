#!/usr/bin/env python3
"""Makes up series, and computes what the tests expect of them.

    python3 scripts/made-up-references.py > internal/testenv/testdata/made_up.json

Needs numpy and scipy. It follows the papers and the conventions in docs/methods,
and shares neither code nor algorithms with volsweep: keep it so.
"""
import json

import numpy as np
from scipy import optimize, signal, special, stats


def complex_step(f, x):
    """Derivatives of f along each axis, exact to rounding."""
    return np.array([f(x + 1e-30j * axis).imag / 1e-30 for axis in np.eye(len(x))])


def hessian(f, x):
    columns = [complex_step(f, x + d) - complex_step(f, x - d) for d in np.diag(1e-5 * np.abs(x))]
    return np.array(columns) / (2e-5 * np.abs(x))[:, None]


def peak(f, starts, bounds):
    """The best of some searches, finished by Newton steps. It must lie within the bounds."""
    searches = [
        optimize.minimize(lambda x: -f(x), x, jac=lambda x: -complex_step(f, x), bounds=bounds, method="L-BFGS-B",
                          options={"ftol": 1e-14, "maxcor": 30})
        for x in starts
    ]
    x = min(searches, key=lambda s: s.fun).x
    for _ in range(4):
        x = x - np.linalg.solve(hessian(f, x), complex_step(f, x))
    assert np.abs(complex_step(f, x)).max() < 1e-6 and all(low < v < high for v, (low, high) in zip(x, bounds)), x
    return x


def garch_terms(y, mu, omega, alpha, beta, gamma=0, dof=None):
    """The log density of each return."""
    e = y - mu
    first = omega + (alpha + gamma / 2 + beta) * np.mean(e * e)
    news = omega + (alpha + gamma * (e.real < 0)) * e * e
    h = signal.lfilter([1], [1, -beta], np.append(first, news[:-1]))
    if dof is None:
        return -(np.log(2 * np.pi * h) + e * e / h) / 2
    constant = special.loggamma((dof + 1) / 2) - special.loggamma(dof / 2)
    return constant - np.log(np.pi * (dof - 2) * h) / 2 - (dof + 1) / 2 * np.log(1 + e * e / (h * (dof - 2)))


def garch(rng):
    y, h = [], 1.0
    for z in rng.standard_t(7, 1500) * np.sqrt(5 / 7):
        e = np.sqrt(h) * z
        y.append(0.05 + e)
        h = 0.06 + (0.05 + 0.12 * (e < 0)) * e * e + 0.83 * h
    y, fits = np.round(y, 3), []
    search = {"mu": (0.01, -1, 1), "omega": (0.1, 1e-4, 2), "alpha": (0.1, 0, 1), "beta": (0.8, 0, 0.999),
              "gamma": (0.05, 0, 1), "dof": (8, 2.1, 100)}  # start, low, high
    for model in "garch", "gjr":
        for errors in "normal", "student":
            names = ["mu", "omega", "alpha", "beta"] + ["gamma"] * (model == "gjr") + ["dof"] * (errors == "student")
            terms = lambda x: garch_terms(y, **dict(zip(names, x)))
            total = lambda x: terms(x).sum()
            x = peak(total, [[search[n][0] for n in names]], [search[n][1:] for n in names])
            inverse, scores = np.linalg.inv(-hessian(total, x)), complex_step(terms, x)
            se, robust = np.sqrt(np.diag(inverse)), np.sqrt(np.diag(inverse @ scores @ scores.T @ inverse))
            fits.append({"model": model, "errors": errors, "loglik": total(x), "parameters": {
                n: {"value": x[i], "se": se[i], "robust_se": robust[i]} for i, n in enumerate(names)}})
    return {"returns": y, "fits": fits}


def fuzzy_forecasts(y, g, mu, omega, alpha, beta, blend):
    """Log-likelihood, means and variances of the returns after the first, whose weights are the rows of g."""
    news = omega + alpha * y[:-1, None] ** 2
    h, last = np.empty_like(news), np.var(y)
    for t in range(len(h)):
        h[t] = news[t] + beta * last
        last = g[t] @ h[t] if blend else h[t]
    logs = -((y[1:, None] - mu) ** 2 / h + np.log(2 * np.pi * h)) / 2
    top = logs.real.max(1, keepdims=True)
    return np.log((g * np.exp(logs - top)).sum(1)).sum() + top.sum(), g @ mu, (g * (h + mu * mu)).sum(1) - (g @ mu) ** 2


def fuzzy(rng):
    centre, width, mu = np.array([-1, 0.6]), np.array([1, 1.5]), np.array([-0.8, 0.6])
    y, h = [0.3], np.ones(2)
    for _ in range(1499):
        h = np.array([0.4, 0.03]) + np.array([0.25, 0.08]) * y[-1] ** 2 + np.array([0.3, 0.6]) * h
        u = stats.norm.pdf((y[-1] - centre) / width)
        rule = int(rng.uniform() > u[0] / u.sum())
        y.append(rng.normal(mu[rule], np.sqrt(h[rule])))
    y, fits = np.round(y, 3), []

    # The log odds of two Gaussian memberships are a quadratic in the last return. Its three
    # coefficients are identified, which the two centres and two widths are not.
    def weights(x):
        return 1 / (1 + np.exp(np.outer(np.polyval(x[:3], y[:-1]), [-1, 1])))

    limits = [(-3, 3), (1e-3, 3), (0, 1), (0, 0.99)]  # mu, omega, alpha, beta
    single = lambda x: fuzzy_forecasts(y, np.ones((len(y) - 1, 1)), *x[:, None], False)[0]
    nested = single(peak(single, [np.array([0.1, 0.2, 0.1, 0.7])], limits))
    for lagged in "own", "blend":
        forecasts = lambda x: fuzzy_forecasts(y, weights(x), *x[3:].reshape(2, 4).T, lagged == "blend")
        starts = [rng.uniform([-0.2, -1, -1] + [-1, 0.05, 0.05, 0.3] * 2, [0.2, 1, 1] + [1, 0.5, 0.2, 0.7] * 2) for _ in range(6)]
        x = peak(lambda x: forecasts(x)[0], starts, [(-4, 4)] * 3 + limits * 2)
        assert x[1] ** 2 > 4 * x[0] * x[2], "memberships give only quadratics with real roots"
        assert x[5] + x[6] < 1 and x[9] + x[10] < 1, "Eq. 13 must hold without binding"
        loglik, mean, variance = forecasts(x)
        rules = [dict(zip(["mu", "omega", "alpha", "beta"], r), weight=w) for r, w in zip(x[3:].reshape(2, 4), weights(x).mean(0))]
        fits.append({"lagged_variance": lagged, "loglik": loglik, "nested": nested, "rules": sorted(rules, key=lambda r: r["mu"]),
                     "last_mean": mean[-1], "last_variance": variance[-1]})
    return {"returns": y, "fits": fits}


def restart_posterior(x, d, nu, alpha, beta, memory, leverage):
    """Eq. 23 of Zamparo et al. without particles. The last memory + 1 ages are a Markov chain,
    so the forward and backward sums are exact, but for ages whose chance is below 1e-16."""
    oldest = int(np.log(1e-16) / np.log(1 - nu))
    follow = lambda s: (s[1:] + (1,), s[1:] + (min(s[-1] + 1, oldest),))
    firsts = [(1,) * memory + (age,) for age in range(1, oldest + 1)]
    states = set(firsts)
    for _ in range(memory + 1):
        states |= {n for s in states for n in follow(s)}
    index = {s: i for i, s in enumerate(sorted(states))}
    restart, go_on = np.array([[index[n] for n in follow(s)] for s in index]).T
    ages = np.array(list(index), float)
    a = np.sqrt(ages ** (2 * d) - (ages - 1) ** (2 * d))

    padded, chance = np.append(np.zeros(memory), x), nu * (1 - leverage * np.sign(x))
    prior = np.zeros(len(index))
    prior[[index[s] for s in firsts]] = stats.geom.pmf(np.arange(1, oldest + 1), nu)
    densities, filtered, loglik = [], [], 0
    for t in range(len(x)):
        dof = alpha + min(t, memory)
        spread = beta**2 + ((padded[t:t + memory] / a[:, :-1]) ** 2).sum(1)
        densities.append(stats.t.pdf(x[t], dof, scale=a[:, -1] * np.sqrt(spread / dof)))
        joint = prior * densities[t]
        loglik += np.log(joint.sum())
        filtered.append(joint / joint.sum())
        prior = chance[t] * np.bincount(restart, filtered[t], len(a)) + (1 - chance[t]) * np.bincount(go_on, filtered[t], len(a))
    later, probability = np.ones(len(a)), np.empty(len(x))
    for t in reversed(range(len(x))):
        probability[t] = (filtered[t] * later)[ages[:, -1] == 1].sum() / (filtered[t] @ later)
        later = later * densities[t] / (later @ densities[t])
        later = chance[t - 1] * later[restart] + (1 - chance[t - 1]) * later[go_on]
    return {"loglik": loglik, "probability": probability}


def restarts(rng):
    m = {"d": 0.2, "nu": 0.06, "alpha": 4.5, "beta": 3, "memory": 4, "leverage": 0.5}
    x, y, age = [], [], 5
    for t in range(100):
        dof = m["alpha"] + min(t, m["memory"])
        y.append(np.sqrt((m["beta"] ** 2 + np.square(y[-m["memory"]:]).sum()) / dof) * rng.standard_t(dof))
        x.append(y[-1] * np.sqrt(age ** (2 * m["d"]) - (age - 1) ** (2 * m["d"])))
        age = 1 if rng.uniform() < m["nu"] * (1 - m["leverage"] * np.sign(x[-1])) else age + 1
    x = np.round(x, 4)
    return {"model": m, "returns": x, "short": restart_posterior(x[:10], **m), "whole": restart_posterior(x, **m)}


def directional_events(p, threshold):
    """(direction, extreme, confirmation) by Eq. 15 and 16 of Almeida et al., counting from 0."""
    events, since, wanted = [], 0, (1, -1)
    while True:
        rest = p[since:]
        met = {1: rest >= np.minimum.accumulate(rest) * (1 + threshold), -1: rest <= np.maximum.accumulate(rest) * (1 - threshold)}
        found = [(np.argmax(met[side]), side) for side in wanted if met[side].any()]
        if not found:
            return np.array(events)
        bars, side = min(found)
        events.append((side, since + np.argmin(side * rest[:bars]), since + bars))
        since, wanted = since + bars, (-side,)


def directional_changes(rng):
    p, train, cases = np.round(100 * np.exp(np.cumsum(0.002 * rng.standard_t(4, 600))), 4), 400, []
    r, t = np.diff(np.log(p)), np.arange(len(p) - 1)
    for threshold in 0.004, 0.012:
        events, early = directional_events(p, threshold), directional_events(p[:train + 1], threshold)
        side, extreme, confirmed = events.T
        wait = int(np.mean(early[1:, 1] - early[:-1, 2]) + 0.5)
        last = np.searchsorted(confirmed, t, side="right") - 1
        dc1 = np.where(last >= 0, side[last], 0)
        dc2 = np.where(t >= confirmed[last] + wait, -dc1, dc1)
        mw = np.array([np.sign(p[i - 9:i + 1].mean() - p[i - 49:i + 1].mean()) if i >= 49 else 0 for i in t])
        cases.append({"threshold": threshold, "direction": side, "extreme_t": extreme + 1, "t": confirmed + 1,
                      "mean_change_bars": np.mean(confirmed - extreme), "mean_overshoot_bars": np.mean(extreme[1:] - confirmed[:-1]),
                      "mean_overshoot": np.mean(np.abs(p[extreme[1:]] / p[confirmed[:-1]] - 1)),
                      "mean_return": {name: {"train": np.mean((held * r)[:train]), "test": np.mean((held * r)[train:]), "full": np.mean(held * r)}
                                      for name, held in [("DC1", dc1), ("DC2", dc2), ("MW", mw)]}})
    return {"prices": p, "train": train, "cases": cases}


def rounded(v):
    if isinstance(v, dict):
        return {key: rounded(item) for key, item in v.items()}
    if isinstance(v, (list, np.ndarray)):
        return [rounded(item) for item in v]
    if isinstance(v, np.integer):
        return int(v)
    return float(f"{v:.13g}") if isinstance(v, float) else v


# RandomState's streams are frozen across numpy releases.
parts = [f'"{part.__name__}":' + json.dumps(rounded(part(np.random.RandomState(1))), separators=(",", ":"))
         for part in (garch, fuzzy, restarts, directional_changes)]
print("{\n" + ",\n".join(parts) + "\n}")
