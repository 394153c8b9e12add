"""A slow, plain version of the factor models, and nested simulation on it."""

import functools
from pathlib import Path

import numpy as np
import yaml
from scipy.special import binom, expit

from lppgrid import mortality
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import load_class

FOLDER = Path(mortality.__file__).parent / "presets"
PRESETS = sorted(path.stem for path in FOLDER.glob("*.yaml"))


def build(settings):
    return load_class("lppgrid.mortality", mortality.MODELS, settings["model"], "model")(**settings)


@functools.cache
def _read(name):
    return yaml.safe_load((FOLDER / f"{name}.yaml").read_text())


def preset(name, volatility=1, **changes):
    settings = dict(_read(name))
    settings |= {k: volatility * v for k, v in settings.items() if k.endswith("volatility")}
    return build(settings | changes)


def context(years, m=1, start_year=None, seed=3):
    return RunContext(seed, 1000, years, m, start_year, Inputs())


def drawn(context, scenarios):
    """The independent normals of each step, with shape (steps, 2, scenarios)."""
    years, m = context.years, context.steps_per_year
    shape = (years, -1, 2, len(scenarios))
    yearly = streams.normals(context.seed, "longevity", 2 * years, scenarios).reshape(shape)
    within = streams.normals(context.seed, "longevity/bridge", 2 * years * m, scenarios).reshape(
        shape
    )
    return (within - within.mean(axis=1, keepdims=True) + yearly / m**0.5).reshape(-1, *shape[2:])


def factors(model, m, normals):
    """Both factors at the end of each step, by the autoregressive form of their dynamics."""
    pair, rho, memory = model.dynamics()
    mixed = normals[:, 0], rho * normals[:, 0] + (1 - rho**2) ** 0.5 * normals[:, 1]
    result = []
    for (past, drift, volatility, persistence), draws in zip(pair, mixed, strict=True):
        news = volatility * np.cumsum(draws.reshape(-1, m, draws.shape[1]), axis=1) / m**0.5
        values, steps = list(past), []
        earlier = np.array(past[1:]) - persistence * np.array(past[:-1]) - drift
        shocks = np.zeros((len(earlier) + len(news), draws.shape[1]))
        shocks[: len(earlier)] = earlier[:, None]
        for n, year in enumerate(news, len(earlier)):
            lags = np.arange(n, 0, -1)
            weights = -((-1) ** lags) * binom(memory, lags)
            carried = np.einsum("l,ls", weights, shocks[:n]) if memory else 0
            steps.append(persistence * values[-1] + drift + carried + year)
            values.append(steps[-1][-1])
            shocks[n] = carried + year[-1]
        result.append(np.concatenate(steps))
    return result


def force(model, ages, one, two):
    """The force of mortality by each model's own formula, for a column of ages."""
    if model.model == "cbd":
        return -np.log(expit(-one - two * (ages - model.centre_age)))
    if model.model == "gompertz-makeham":
        return np.maximum(one + two * model.ageing**ages, 0)
    first, last = model.ages
    rows = np.minimum(ages, last) - first
    closing = np.polyfit(range(10), model.baseline[-10:], 1)[0]
    baseline = np.array(model.baseline)[rows] + closing * np.maximum(ages - last, 0)
    if model.model == "lee-carter":
        return np.exp(baseline + np.array(model.sensitivity)[rows] * one)
    return np.exp(baseline + one + two * (ages - (first + last) / 2))


def forces(model, life, m, normals):
    ages = life.age - life.entry + np.arange(len(normals))[:, None] // m
    return force(model, np.maximum(ages, model.ages[0]), *factors(model, m, normals))


def nested_survival(model, life, m, known, inner, seed=0):
    """Survival curves from the time `len(known)`, on antithetic continuations of one path."""
    steps = (model.last_age - life.age + life.entry) * m
    fresh = np.random.default_rng(seed).standard_normal((steps - len(known), 2, inner))
    curves = []
    for sign in (1, -1):
        normals = np.concatenate([np.repeat(known[..., None], inner, axis=-1), sign * fresh])
        hazards = np.cumsum(forces(model, life, m, normals)[len(known) :], axis=0) / m
        curves.append(np.exp(-np.insert(hazards, 0, 0, axis=0)))
    return np.mean(curves, axis=0)


def value(survival, m, rate, skip=0):
    return (np.exp(-rate * np.arange(len(survival)) / m) / m)[skip:] @ survival[skip:]
