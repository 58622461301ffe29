"""Fits to observations: the suites fit, calibrate and inverse."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import solveh_banded  # type: ignore

import datasets
from outputs import Fit, Outputs
from problem import Vector
from simulators import SIMULATORS, Simulator


def regression(name: str, start: int) -> Fit:
    fit = datasets.nist(name, start)
    return Fit(outputs=fit.predict, x0=fit.start, observed=fit.observed, optimum=fit.certified)


def calibration(simulator: Simulator, seed: int, digits: int) -> Fit:
    """Observations with errors of 2%, and a start that is off by factors of up to exp(spread)."""
    truth, rng = np.array(simulator.truth), np.random.default_rng(seed)
    exact, n = simulator.outputs(truth), len(truth)
    sigma = 0.02 * (np.abs(exact) + 0.05 * np.abs(exact).mean())
    x0 = truth * np.exp(simulator.spread * rng.uniform(0.4, 1, n) * rng.choice([-1, 1], n))
    reach = np.exp(4 * simulator.spread)
    return Fit(
        outputs=simulator.outputs,
        x0=x0,
        lower=truth / reach,
        upper=truth * reach,
        observed=exact + sigma * rng.standard_normal(len(exact)),
        sigma=sigma,
        digits=digits,
        within=1e-3,
    )


def inversion(outputs: Outputs, truth: Vector, rng: np.random.Generator, **terms: Any) -> Fit:
    """Many variables, which observations with errors of 1% do not determine without h."""
    exact = outputs(truth)
    sigma = 0.01 * float(np.abs(exact).mean())
    observed = exact + sigma * rng.standard_normal(len(exact))
    x0 = np.zeros(len(truth))
    return Fit(outputs=outputs, x0=x0, observed=observed, sigma=sigma, within=1e-3, **terms)


def aquifer(side: int, field: str, seed: int, **terms: float) -> Fit:
    """Log conductivities of a square grid, from the heads of four pumping tests."""
    n, rng = side * side, np.random.default_rng(seed)
    pumps = np.zeros((n, 4))
    pumps[rng.choice(n, 4, replace=False), range(4)] = 1
    wells = rng.choice(n, n // 4, replace=False)

    def heads(x: Vector) -> Vector:
        k = np.exp(np.clip(x, -20, 20)).reshape(side, side)
        east, south, edge = np.zeros((3, side, side))
        east[:, :-1] = 2 / (1 / k[:, 1:] + 1 / k[:, :-1])
        south[:-1] = 2 / (1 / k[1:] + 1 / k[:-1])
        edge[:, [0, -1]] = 2 * k[:, [0, -1]]
        band = np.zeros((side + 1, n))
        band[0] = (edge + east + south + np.roll(east, 1, 1) + np.roll(south, 1, 0)).ravel()
        band[1], band[side] = -east.ravel(), -south.ravel()
        return np.ravel(solveh_banded(band, pumps, lower=True)[wells])

    # All three fields are drawn, since the observations' errors follow in the same stream.
    grid = np.linspace(0, 1, side)
    fields: dict[str, Vector] = {
        "smooth": np.outer(np.sin(4 * grid + seed), np.cos(3 * grid)).ravel(),
        "spots": 1.5 * rng.choice([-1, 1], n) * (rng.permutation(n) < n // 12),
        "layers": np.repeat(rng.uniform(-1.2, 1.2, 3), -(-n // 3))[:n],
    }
    return inversion(heads, fields[field], rng, **terms)


def plume(n: int) -> Fit:
    """The history of a release, from a saturating sensor downstream."""
    rng = np.random.default_rng(4)
    lag = np.maximum(np.arange(n + 20)[:, None] - np.arange(n), 1e-9)
    transport = np.exp(-((lag - 8) ** 2) / (1.5 * lag)) / np.sqrt(lag)
    truth = rng.uniform(1, 4, n) * (rng.permutation(n) < n // 20)

    def readings(x: Vector) -> Vector:
        arrived = transport @ x
        return np.asarray(arrived / (1 + 0.7 * np.abs(arrived)))

    return inversion(readings, truth, rng, lower=0.0, l1=20.0)


def problems() -> Iterator[tuple[str, Callable[[], Fit]]]:
    for name, start in product(datasets.NIST, (1, 2)):
        yield f"fit/{name}-{start}", partial(regression, name, start)
    for name, (seed, digits) in product(SIMULATORS, ((1, 0), (2, 6), (3, 4))):
        build = partial(calibration, SIMULATORS[name], seed, digits)
        yield f"calibrate/{name}-{digits or 'all'}-digits", build
    for side in (6, 10):
        yield f"inverse/l2-aquifer-{side**2}", partial(aquifer, side, "smooth", 1, l2=4.0)
        yield f"inverse/l1-aquifer-{side**2}", partial(aquifer, side, "spots", 2, l1=10.0)
        yield f"inverse/tv-aquifer-{side**2}", partial(aquifer, side, "layers", 3, tv=10.0)
    for n in (60, 200):
        yield f"inverse/l1-plume-{n}", partial(plume, n)
