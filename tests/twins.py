"""Slow, plain versions of the kernels, written straight from the formulas."""

import math

import numpy as np
from scipy import special, stats


def variance(series, m, estimator):
    """An estimate of the variance constant, and its degrees of freedom."""
    x, n, b = np.asarray(series, float), len(series), len(series) // m
    batches = x[: b * m].reshape(b, m)
    if estimator == "batch_means":
        return m * batches.mean(axis=1).var(ddof=1), b - 1
    if estimator == "overlapping":
        windows = np.array([x[j : j + m].mean() for j in range(n - m + 1)])
        return n * m / ((n - m + 1) * (n - m)) * ((windows - x.mean()) ** 2).sum(), 3 * (b - 1) // 2
    j = np.arange(1, m + 1)
    bridges = j * batches.mean(axis=1, keepdims=True) - batches.cumsum(axis=1)
    if estimator == "weighted_area":
        weights = math.sqrt(840) * (3 * (j / m) ** 2 - 3 * j / m + 0.5)
        return np.mean((bridges @ weights / m**1.5) ** 2), b
    area = 12 / ((m**3 - m) * b) * (bridges.sum(axis=1) ** 2).sum()
    if estimator == "area":
        return area, b
    between = (b - 1) * variance(x, m, "batch_means")[0] if b > 1 else 0
    return (between + b * area) / (2 * b - 1), 2 * b - 1


def kn_family(name, series, delta, confidence, n0, m=None, estimator=None):
    """The choice of kn, kn+ or kn++, and each system's observations."""
    k, sums = len(series), np.cumsum(series, axis=1)
    beta = (1 - confidence) / (k - 1) if name == "kn" else 1 - confidence ** (1 / (k - 1))
    alive, used, r, due = list(range(k)), [0] * k, n0, n0
    while True:
        if r == due:
            if name == "kn":
                pairs, df = np.array([[np.var(a[:n0] - b[:n0], ddof=1) for a in series] for b in series]), n0 - 1
            else:
                own, dfs = zip(*(variance(one[:r], m, estimator) for one in series), strict=True)
                pairs, df = np.add.outer(own, own), dfs[0]
            h2 = df * ((2 * beta) ** (-2 / df) - 1)
            if name == "kn++" and m * m > r:
                due = (r // m + 1) * m
            elif name == "kn++":
                m = math.isqrt(r) + 1
                due = m * m
        for i in alive:
            used[i] = r
        bounds = np.maximum(0, h2 * pairs / (2 * delta) - delta * r / 2)
        alive = [i for i in alive if not any(sums[i, r - 1] - sums[j, r - 1] > bounds[i, j] for j in alive)]
        if len(alive) == 1:
            return alive[0], used
        r += 1


def cycles(difference):
    """The whole cycles of a series: pairs of consecutive runs, counted from its start."""
    high = np.asarray(difference) > 0
    runs = np.split(difference, np.flatnonzero(high[1:] != high[:-1]) + 1)
    return [np.concatenate(runs[first : first + 2]) for first in range(0, len(runs) - 2, 2)]


def bootstrap_sd(pool, length, resamples, words):
    """Build every bootstrap series. Each 64-bit word holds two picks among the cycles and their mirrors."""
    signed = [sign * cycle for cycle in pool for sign in (1, -1)]
    means = []
    for _ in range(resamples):
        series = []
        while len(series) < length:
            for half in divmod(int(words.random_raw()), 2**32):
                series.extend(signed[half * len(signed) >> 32])
        means.append(np.mean(series[:length]))
    return np.std(means, ddof=1)


def pairwise_selection(batch_means, delta, confidence, r):
    """Chen's §3.3 on ready batch means: the choice, and each system's batches."""
    k = len(batch_means)
    alive, used = list(range(k)), [0] * k
    while True:
        t = stats.t.ppf(1 - (1 - confidence) / (k - 1), r - 1)
        mean, var = [one[:r].mean() for one in batch_means], [one[:r].var(ddof=1) for one in batch_means]
        width = t * np.sqrt(np.add.outer(var, var) / r)
        for i in alive:
            used[i] = r
        alive = [
            i
            for i in alive
            if not any(mean[i] > mean[j] + width[i, j] or (width[i, j] < delta and mean[i] > mean[j]) for j in alive)
        ]
        best = min(alive, key=mean.__getitem__)
        if len(alive) == 1:
            return best, used
        upper = mean[best] + stats.t.ppf(confidence, r - 1) * math.sqrt(var[best] / r)
        r += min(max(1, math.ceil(2 * t**2 * var[i] / max(delta, mean[i] - upper) ** 2 - r)) for i in alive)


def geyer_time(series):
    x = np.asarray(series) - np.mean(series)
    correlations = np.correlate(x, x, "full")[len(x) - 1 :] / (x @ x)
    pairs = np.minimum.accumulate(correlations[0:-1:2] + correlations[1::2])
    return 2 * pairs[pairs > 0].sum() - 1


def paulson(series, delta, confidence, n0, promise):
    """The choice, and each system's observations."""
    k, sums, half = len(series), np.cumsum(series, axis=1), delta / 2
    a = (n0 - 1) * (((1 - confidence) / (k - 1)) ** (-2 / (n0 - 1)) - 1) / (4 * (delta - half))
    reach = a * np.array([[np.var(x[:n0] - y[:n0], ddof=1) for x in series] for y in series])
    alive, used = list(range(k)), [0] * k
    for r in range(n0, sums.shape[1]):
        z = np.subtract.outer(sums[:, r - 1], sums[:, r - 1])
        bounds = np.maximum(0, reach - half * r) if promise == "correct" else reach + (delta - half) * r
        for i in alive:
            used[i] = r
        alive = [i for i in alive if not any(z[i, j] > bounds[i, j] for j in alive)]
        best = min(alive, key=lambda i: sums[i, r - 1])
        if len(alive) == 1 or (
            promise == "good" and all(z[i, best] > reach[i, best] - half * r for i in alive if i != best)
        ):
            return best, used


def rinott_stage(series, delta, h, n0, systems):
    used = [
        max(n0, math.ceil(h**2 * one[:n0].var(ddof=1) / delta**2)) if i in systems else n0
        for i, one in enumerate(series)
    ]
    return min(systems, key=lambda i: series[i][: used[i]].mean()), used


def nsgs(series, delta, confidence, n0, h):
    k, means, variances = len(series), series[:, :n0].mean(axis=1), series[:, :n0].var(axis=1, ddof=1)
    t = stats.t.ppf((1 - (1 - confidence) / 2) ** (1 / (k - 1)), n0 - 1)
    kept = [i for i in range(k) if all(means[i] <= means + t * np.sqrt((variances[i] + variances) / n0))]
    return (kept[0], [n0] * k) if len(kept) == 1 else rinott_stage(series, delta, h, n0, kept)


def doubling(series, delta, confidence):
    k = len(series)
    alive, used = list(range(k)), [0] * k
    for s in range(1, 30):
        n, means = 2**s, series[:, : 2**s].mean(axis=1)
        t = stats.t.ppf(1 - (1 - confidence) / ((k - 1) * (s + 1) ** 2), n - 1)
        width = t * np.array([[np.std(x[:n] - y[:n], ddof=1) for x in series] for y in series]) / math.sqrt(n)
        for i in alive:
            used[i] = n
        alive = [i for i in alive if all(means[i] - means[j] <= width[i, j] for j in alive)]
        best = min(alive, key=means.__getitem__)
        if len(alive) == 1 or (delta and all(means[i] - means[best] >= width[i, best] - delta for i in alive)):
            return best, used


def knockout(series, delta, confidence, n0, size, rng):
    alive, used, error = list(range(len(series))), [0] * len(series), 1 - confidence
    while len(alive) > 1:
        order, alive, error = rng.permutation(sorted(alive)).tolist(), [], error / 2
        for group in (order[first : first + size] for first in range(0, len(order), size)):
            fresh = np.array([series[i][used[i] :][:20_000] for i in group])
            winner, counts = kn_family("kn", fresh, delta, 1 - error, n0) if len(group) > 1 else (0, [0])
            alive.append(group[winner])
            for i, count in zip(group, counts, strict=True):
                used[i] += count
    return alive[0], used


def ocba(series, budget, n0, m):
    used = np.full(len(series), n0)
    while True:
        means, variances = np.array(
            [(one[:n].mean(), one[:n].var(ddof=1)) for one, n in zip(series, used, strict=True)]
        ).T
        order = means.argsort()
        if used.sum() == budget:
            return order[0], used.tolist()
        if m == 1:
            weights, rivals = np.zeros(len(series)), order[1:]
            weights[rivals] = variances[rivals] / (means[rivals] - means[order[0]]) ** 2
            weights[order[0]] = math.sqrt(variances[order[0]] * (weights[rivals] ** 2 / variances[rivals]).sum())
        else:
            edge = order[m - 1 : m + 1]
            weights = variances / (means - np.average(means[edge], weights=variances[edge] ** -0.5)) ** 2
        used[((used.sum() + 1) * weights / weights.sum() - used).round(7).argmax()] += 1


def halving(series, budget):
    alive, used, rounds = list(range(len(series))), [0] * len(series), math.ceil(math.log2(len(series)))
    for _ in range(rounds):
        more = budget // (rounds * len(alive))
        for i in alive:
            used[i] += more
        alive = sorted(alive, key=lambda i: series[i][used[i] - more : used[i]].mean())[: math.ceil(len(alive) / 2)]
    return alive[0], used


def one_at_a_time(series, budget, n0, worth):
    """Each observation goes to the system i with the largest worth(i, means, variances, counts)."""
    used = np.full(len(series), n0)
    while True:
        means = np.array([one[:n].mean() for one, n in zip(series, used, strict=True)])
        variances = np.array([one[:n].var(ddof=1) for one, n in zip(series, used, strict=True)])
        if used.sum() == budget:
            return means.argmin(), used.tolist()
        used[np.argmax([worth(i, means, variances, used) for i in range(len(series))])] += 1


def aoap_worth(i, means, variances, counts):
    v, best = variances / (counts + (np.arange(len(means)) == i)), means.argmin()
    return np.delete((means - means[best]) ** 2 / (v + v[best]), best).min()


def log_normal_loss(z):
    """log f(−z), with Mills's ratio from the scaled error function."""
    return -z * z / 2 + math.log((1 - z * math.sqrt(math.pi / 2) * special.erfcx(z / 2**0.5)) / math.sqrt(2 * math.pi))


def knowledge_gradient_worth(i, means, variances, counts):
    v = variances[i] / counts[i]
    s = v / math.sqrt(v + variances[i])
    return math.log(s) + log_normal_loss(abs(means[i] - np.delete(means, i).min()) / s)


def efg(series, budget, each):
    used = [each] * len(series)
    while True:
        best = np.argmin([one[:n].mean() for one, n in zip(series, used, strict=True)])
        if sum(used) == budget:
            return best, used
        used[best] += 1


def fbkt(series, budget, phi, rng):
    alive, used, r = list(range(len(series))), [0] * len(series), 0
    while len(alive) > 1:
        order, r = rng.permutation(sorted(alive)).tolist(), r + 1
        alive = [order.pop()] if len(order) % 2 else []
        more = budget * r * (phi - 1) ** (r - 1) // (phi ** (r + 1) * len(order))
        for pair in zip(order[::2], order[1::2], strict=True):
            alive.append(min(pair, key=lambda i: series[i][used[i] : used[i] + more].mean()))
        for i in order:
            used[i] += more
    return alive[0], used


def gsp(series, delta, n0, batch, rounds, eta, h):
    variances = series[:, :n0].var(axis=1, ddof=1)
    sizes = np.ceil(batch * variances**0.5 / np.mean(variances**0.5)).astype(int)
    alive, used, final = list(range(len(series))), [n0] * len(series), variances / (n0 + rounds * sizes)

    def beats(j, i):
        gap = series[i][: used[i]].mean() - series[j][: used[j]].mean()
        error = variances[i] / used[i] + variances[j] / used[j]
        return gap / error > eta * math.sqrt((n0 - 1) / (final[i] + final[j]))

    for r in range(rounds + 1):
        for i in alive:
            used[i] = n0 + r * sizes[i]
        alive = [i for i in alive if not any(beats(j, i) for j in alive)]
        if len(alive) == 1:
            return alive[0], used
    for i in alive:
        used[i] = max(used[i], math.ceil(h * h * variances[i] / delta**2))
    return min(alive, key=lambda i: series[i][: used[i]].mean()), used
