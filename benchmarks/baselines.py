"""What a user would write instead of lppgrid, for pipelines/benchmark.yaml. It imports none of it.

A works cohort by cohort, one call a design, and serves any rule. B works on totals over cohorts,
many designs at a time, in blocks that fit the cache. Both draw deaths once for each pool size.
"""

import functools
import warnings

import numpy as np
from pymort import MortXML

YEARS, AGES, DEPOSIT, START = 55, 56, 500_000, 2066
SURFACES = ("mbar", "abar", "sd_appr", "rmsd_rr", "depletion")


@functools.cache
def mortality():
    """q[t, a] for those aged 65 + a in the year from t - 54, which reaches back to the opening."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        table, scale = (MortXML.from_id(n).Tables[0].Values["vals"] for n in (3534, 3610))
    scale = scale.unstack().loc[65:120]
    years = np.minimum(np.arange(2013, START + 2 * AGES), scale.columns[-1])
    factors = np.vstack([np.ones(AGES), np.cumprod(1 - scale[years].to_numpy().T, axis=0)])
    q = table.loc[65:120].to_numpy() * factors
    q[:, -1] = 1
    return q


@functools.cache
def cash_flows(hurdle):
    """flows[t, a, k]: the value at t of 1 due k years on, if alive. And target pensions [t, a]."""
    q, flows = mortality(), np.zeros((YEARS + 55, AGES, AGES))
    for age in range(AGES):
        ahead = np.arange(AGES - age - 1)
        living = 1 - q[np.arange(len(flows))[:, None] + ahead, age + ahead]
        flows[:, age, 0] = 1
        flows[:, age, 1 : AGES - age] = np.cumprod(living / (1 + hurdle), axis=1)
    entry = np.maximum(np.arange(54, 54 + YEARS + 1)[:, None] - np.arange(AGES), 0)
    return flows[54:], DEPOSIT / flows[entry, 0].sum(axis=-1)


@functools.cache
def market(scenarios):
    """Equity and bond returns, [t, scenario]."""
    z = np.random.default_rng(1).standard_normal((2, YEARS, scenarios))
    y = np.full((YEARS + 1, scenarios), 0.04)
    for t in range(YEARS):
        y[t + 1] = y[t] + 0.0194 * (0.04 - y[t]) + 0.0076 * z[0, t]
    return np.expm1(y[:-1] + 0.04 + 0.15 * z[1]), y[:-1] - 13 * np.diff(y, axis=0)


def growth(pi, scenarios):
    equity, bond = market(scenarios)
    return (1 + 0.0035 - 0.0052) + pi * equity + (1 - pi) * bond


def survivors(size, scenarios):
    """alive[t, a, scenario]. Ages with nobody left are not drawn for."""
    q, generator = mortality(), np.random.default_rng(size)
    alive = np.zeros((YEARS + 1, AGES, scenarios))
    alive[:, 0] = size
    for age in range(1, 55):
        alive[0, age] = round(size * np.prod(1 - q[54 - age + np.arange(age), np.arange(age)]))
    for t in range(YEARS):
        ages = np.flatnonzero(alive[t, :-1].any(axis=1))[-1] + 1
        lives = alive[t, :ages].astype(np.int64)
        alive[t + 1, 1 : ages + 1] = lives - generator.binomial(lives, q[54 + t, :ages, None])
    return alive


def surfaces(lowest, mean, appr, rr, depleted, target):
    return (
        target * (1 - np.quantile(lowest, 0.025, axis=-1)),
        target * (mean.mean(axis=-1) - np.quantile(mean, 0.1, axis=-1)),
        appr.std(axis=-1, ddof=1),
        np.sqrt(((rr - 1) ** 2).mean(axis=-1)),
        depleted.mean(axis=-1),
    )


def cohort_by_cohort(alive, rule, theta, pi, hurdle):
    """Baseline A for one design. pensions[YEARS - t + a] belongs to those aged 65 + a at t."""
    flows, targets = cash_flows(hurdle)
    scenarios, size = alive.shape[-1], alive[0, 0, 0]
    grown, own = growth(pi, scenarios), alive[np.arange(AGES), np.arange(AGES)]
    pensions = np.empty((YEARS + AGES, scenarios))
    pensions[YEARS:] = targets[0, :, None]
    payroll = alive[0] * pensions[YEARS:]
    fund = flows[0].sum(axis=1) @ payroll - payroll.sum(axis=0)
    held, ratios = fund, np.ones((YEARS + 1, scenarios))
    logs, depleted = np.zeros((YEARS + 5, scenarios)), np.zeros(scenarios, bool)
    for t in range(1, YEARS + 1):
        fund = fund * grown[t - 1]
        old = pensions[YEARS - t + 1 : YEARS - t + AGES]
        base = targets[t, 1:, None] if rule == "funded-ratio" else old
        np.multiply(alive[t, 1:], base, out=payroll[1:])
        if rule == "escalation":
            cash = flows[t, 1:, :-1].T @ payroll[1:]
            liability, due = cash.sum(axis=0), cash[0]
        else:
            liability, due = np.stack([flows[t, 1:].sum(axis=1), np.ones(AGES - 1)]) @ payroll[1:]

        if rule == "funded-ratio":
            factor = 1 + theta * (fund / liability - 1)
        elif rule == "immediate":
            factor = fund / liability
        elif rule == "staggered":
            logs[t + 4] = np.log(grown[t - 1] * held / liability)
            factor = np.exp(logs[t : t + 5].mean(axis=0))
        else:
            factor = escalate(cash, liability, fund)
        np.multiply(base, factor, out=old)

        pensions[YEARS - t] = targets[t, 0]
        held = (liability - due) * factor + size * (DEPOSIT - targets[t, 0])
        fund, due = fund + size * DEPOSIT, due * factor + size * targets[t, 0]
        met = np.minimum(fund / due, 1)
        depleted |= met < 1 - 1e-12
        fund = np.maximum(fund - due, 0)
        ratios[t] = pensions[YEARS] * met / targets[0, 0]

    paid = ratios * own
    rr = (
        (paid[0] + (paid[1:] / grown.cumprod(axis=0)).sum(axis=0))
        * targets[0, 0]
        / (size * DEPOSIT)
    )
    appr = paid.sum(axis=0) / own.sum(axis=0)
    return surfaces(ratios[1:6].min(0), ratios[1:21].mean(0), appr, rr, depleted, targets[0, 0])


def escalate(cash, liability, fund):
    """z with sum(cash[k] z^(k + 1)) = fund, by Newton's method on the logs."""
    x = np.log(fund / liability) * liability / (np.arange(1, len(cash) + 1) @ cash)
    while True:
        z, total, slope = np.exp(x), cash[-1].copy(), np.zeros_like(x)
        for term in cash[-2::-1]:
            slope *= z
            slope += total
            total *= z
            total += term
        change = (np.log(fund / total) - x) * total / (slope * z + total)
        x += change
        if abs(change).max() < 1e-7:
            return np.exp(x)


def on_totals(size, thetas, pis, hurdles, scenarios, block=250):
    """Baseline B for one pool size: [surface, theta, pi, hurdle]."""
    alive = survivors(size, scenarios)
    own = alive[np.arange(AGES), np.arange(AGES)]
    grown = np.stack([growth(pi, scenarios) for pi in pis], axis=1)
    discounted = own[1:, None] / grown.cumprod(axis=0)
    weights = []
    for flows, targets in map(cash_flows, hurdles):
        weights += [targets * flows.sum(axis=2), targets]
    weights = np.stack(weights, axis=1)
    totals, theta = weights[:, :, 1:] @ alive[:, 1:], np.array(thetas)[:, None, None]

    found, shape = [], (len(thetas), len(pis))
    outcomes = np.empty((5, *shape, scenarios))
    for number, hurdle in enumerate(hurdles):
        target = cash_flows(hurdle)[1][:, 0]
        liability, payroll = totals[:, 2 * number], totals[:, 2 * number + 1]
        for start in range(0, scenarios, block):
            part = slice(start, start + block)
            opening = liability[0, part] - payroll[0, part] + size * (DEPOSIT - target[0])
            fund = np.broadcast_to(opening, (*shape, len(opening))).copy()
            level, due, term = (np.empty_like(fund) for _ in range(3))
            lowest, total, appr, rr, short = (
                np.full_like(fund, v) for v in (np.inf, 0, size, size, 0)
            )
            for t in range(1, YEARS + 1):
                fund *= grown[t - 1, :, part]
                np.multiply(fund, theta / liability[t, part], out=level)
                level += 1 - theta
                np.multiply(level, payroll[t, part], out=due)
                fund -= due
                fund += size * (DEPOSIT - target[t])
                if fund.min() < 0:
                    dry = np.flatnonzero(fund < 0)
                    level.ravel()[dry] *= 1 + fund.ravel()[dry] / (
                        due.ravel()[dry] + size * target[t]
                    )
                    fund.ravel()[dry], short.ravel()[dry] = 0, 1
                if t <= 5:
                    np.minimum(lowest, level, out=lowest)
                if t <= 20:
                    total += level
                if own[t, part].any():
                    appr += np.multiply(level, own[t, part], out=term)
                    rr += np.multiply(level, discounted[t - 1, :, part], out=term)
            appr /= own[:, part].sum(axis=0)
            outcomes[..., part] = (
                lowest,
                total / 20,
                appr,
                rr * (target[0] / (size * DEPOSIT)),
                short,
            )
        found.append(surfaces(*outcomes, target[0]))
    return np.stack(found, axis=-1)
