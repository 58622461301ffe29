#!/usr/bin/python3
"""Fits and designs with one known local minimum, each awkward in one way that real models are.

Run as a script, with a name such as fit/kink/3, this is the black box.
"""

import json
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import repeatable  # noqa: F401
import numpy as np

from outputs import Outputs
from problem import Vector, listed, rounded

SIGMA = 0.05
ROUGH_FITS = ["kink", "slanted-kink", "failing-edge", "failing-often"]
FITS = ["plain", "tiny-start", "far-start", "collinear", "large-residual", "solver-noise"]
ROUGH_DESIGNS = ["tangent", "clipped"]
DESIGNS = [
    "plain", "tiny-start", "zero-start", "redundant", "redundant-6-digits", "identity", "steep",
    "ill-conditioned", "zero-minimum", "distant-feasible",
]
KINDS = [f"fit/{k}" for k in FITS + ROUGH_FITS] + [f"design/{k}" for k in DESIGNS + ROUGH_DESIGNS]


@dataclass(frozen=True)
class Case:
    outputs: Outputs  # what the black box gives
    x0: Vector
    flags: list[str]
    solved: Callable[[Vector], bool]  # judged on the clean problem
    smooth: bool  # if not, an honest failure is allowed
    errors: Vector | None = None  # the true standard errors


def jitter(x: Vector, count: int) -> Vector:
    """Repeatable, but unrelated from point to point, as the error of an iterative solver is."""
    return np.random.default_rng(zlib.crc32(x.tobytes())).standard_normal(count)


def regression(a: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The least-squares solution, and its errors if y has unit variance.

    The columns get unit length first, or a column of dates would hide the rank.
    """
    lengths = np.linalg.norm(a, axis=0)
    solution = np.linalg.lstsq(a / lengths, y, rcond=None)[0]
    return solution / lengths, np.linalg.norm(np.linalg.pinv(a / lengths), axis=1) / lengths


def fit(kind: str, rng: np.random.Generator) -> Case:
    """y = A bend(x / unit) is linear in bend(.), which is monotone, so no other minimum exists."""
    n = int(rng.integers(3, 8))
    m, unit = 5 * n, 10 ** rng.uniform(-2, 2, n)
    a = rng.standard_normal((m, n)) * np.geomspace(1, 0.1, n)
    a = a @ np.linalg.qr(rng.standard_normal((n, n)))[0]
    linear = kind in ("collinear", "far-start")
    bend: Outputs = np.positive
    unbend: Outputs = np.positive
    if not linear:
        bend, unbend = np.sinh, np.arcsinh
    if kind == "collinear":  # a line over dates
        epoch = 10 ** rng.uniform(4, 7)
        a[:, 0], a[:, 1] = 1, epoch + np.linspace(0, 1, m)
    level = 30.0 if kind == "solver-noise" else 0.0
    truth = bend(rng.uniform(0.5, 1.5, n) * rng.choice([-1, 1], n))
    if kind == "collinear":
        truth[0] = -epoch * truth[1]
    observed = level + a @ truth + SIGMA * rng.standard_normal(m)
    solution, spread = regression(a, observed - level)
    best = unbend(np.linalg.lstsq(a, observed - level, rcond=None)[0])
    u0, mix = best * rng.uniform(0.3, 2, n), rng.standard_normal(n)
    if kind == "tiny-start":
        u0[0] = 10 ** rng.uniform(-14, -7)
    if kind == "far-start":
        u0[0] *= 10 ** rng.uniform(12, 22)
    if kind == "collinear":  # the unscaled solution is good only for a start
        u0[:2], best = 1, solution
    extras: dict[str, Callable[[Vector], float]] = {  # one more residual, least at the best point
        "large-residual": lambda u: 300 + 3e4 * float(mix @ (bend(u) - bend(best))) ** 2,
        "kink": lambda u: 10 + 10 * abs(float(u[0] - best[0])),
        "slanted-kink": lambda u: 10 + 10 * abs(float(mix @ (bend(u) - bend(best)))),
    }
    extra = extras.get(kind)
    observed = np.append(observed, 0) if extra else observed
    edge = (u0[0] + best[0]) / 2
    if kind == "failing-edge":  # the best point lies on the edge
        rest, _ = regression(a[:, 1:], observed - a[:, 0] * bend(edge))
        best = np.append(edge, unbend(rest))

    def clean(x: Vector) -> Vector:
        y: Vector = level + a @ bend(x / unit)
        return np.append(y, SIGMA * extra(x / unit)) if extra else y

    def outputs(x: Vector) -> Vector:
        if kind == "failing-edge" and (x[0] / unit[0] - edge) * (u0[0] - edge) < 0:
            return np.full(m, np.nan)
        if kind == "failing-often" and jitter(x, 1)[0] > 0.25 and np.any(x != u0 * unit):
            return np.full(m, np.nan)
        return clean(x) + (2e-3 * jitter(x, m) if kind == "solver-noise" else 0)

    def misfit(x: Vector) -> float:
        return float(np.sum(((clean(x) - observed) / SIGMA) ** 2))

    least, errors = misfit(best * unit), None
    if not extra and kind != "failing-edge":
        slope = 1 if linear else np.cosh(best)
        errors = SIGMA * spread * unit / slope * np.sqrt(least / (m - n))
    flags = ["--observed", listed(observed), "--sigma", repr(SIGMA)]
    enough = least + (1.0 if kind == "solver-noise" else 0.1)
    return Case(outputs, u0 * unit, flags, lambda x: misfit(x) <= enough, kind in FITS, errors)


def design(kind: str, rng: np.random.Generator) -> Case:
    """A convex objective, two convex inequalities and two linear equalities, around a KKT point."""
    n = int(rng.integers(5, 9))
    unit, best = 10 ** rng.uniform(-2, 2, n), rng.uniform(0.5, 1.5, n) * rng.choice([-1, 1], n)
    normals, curves = rng.standard_normal((4, n)), rng.standard_normal((2, n, n)) / np.sqrt(n)
    if kind == "tangent":
        normals[0], curves[0] = np.eye(n)[0], np.eye(n)
    stiffness = np.geomspace(1, 300 if kind == "ill-conditioned" else 3, n)
    root = np.linalg.qr(rng.standard_normal((n, n)))[0] * stiffness[:, None]
    pull = np.append(rng.uniform(0.5, 2, 2), rng.standard_normal(2))  # the multipliers
    d0 = rng.uniform(0.3, 1, n) * rng.choice([-1, 1], n)
    floor = 0.0 if kind == "zero-minimum" else 10.0
    if kind in ("zero-minimum", "ill-conditioned"):
        pull[:] = 0
    if kind == "tiny-start":
        d0[0] = 10 ** rng.uniform(-14, -7) - best[0]
    if kind == "zero-start":  # two variables that start at 0, where nothing pulls them
        best[:2] = d0[:2] = normals[:, :2] = curves[:, :, :2] = root[:2] = root[:, :2] = 0
        root[0, 0] = root[1, 1] = 1
    if kind == "distant-feasible":
        d0 *= 0.01
        best *= 10 ** rng.uniform(2, 3)
        d0 -= best * (1 - 1e-3)

    def clean(x: Vector) -> Vector:
        d = x / unit - best
        rows = normals @ d + np.append(0.25 * np.sum((curves @ d) ** 2, axis=1), [0, 0])
        rows[:2] -= 5 * (pull[0] == 0)
        if kind == "tangent":  # a disc, of which the bound on x1 leaves one point
            rows[0] = d[0] + 0.25 * (d[0] ** 2 + d[1] ** 2)
        return np.append(floor + np.sum((root @ d) ** 2) - pull @ normals @ d, rows)

    if kind == "steep":
        d0 *= 4
        steepness = np.log(10 ** rng.uniform(9, 14)) / max(clean((best + d0) * unit)[1], 1)

    def outputs(x: Vector) -> Vector:
        y, u = clean(x), x / unit
        if kind.startswith("redundant"):
            y = np.append(y, (0.7 * y[3] + 1.3 * y[4] + 10) - 10)
        if kind == "identity":
            y = np.append(y, (0.1 * u[0] + 0.3 * u[1]) * 10 - u[0] - 3 * u[1])
        if kind == "steep":
            y[1] = np.expm1(steepness * y[1])
        if kind == "clipped":
            y[1:3] = np.maximum(y[1:3], 0)
        return rounded(y, 6) if kind.endswith("6-digits") else y

    def solved(x: Vector) -> bool:
        y = clean(x)
        return bool(y[0] <= floor + 0.01 and max(*y[1:3], *np.abs(y[3:])) <= 1e-3)

    x0 = (best + d0) * unit
    flags = ["--minimize", "y1", "--constraint", "y2..y3 <= 0"]
    flags += ["--constraint", f"y4..y{len(outputs(x0))} = 0"]
    if kind == "tangent":
        x0[0] = best[0] * unit[0] + abs(d0[0]) * unit[0]
        flags += ["--lower", listed(np.append(best[0] * unit[0], np.full(n - 1, -np.inf)))]
    return Case(outputs, x0, flags, solved, kind in DESIGNS)


def build(name: str) -> Case:
    family, kind, seed = name.split("/")
    rng = np.random.default_rng([int(seed), zlib.crc32(kind.encode())])
    return fit(kind, rng) if family == "fit" else design(kind, rng)


def serve(case: Case) -> None:
    for request in map(json.loads, sys.stdin):
        with np.errstate(all="ignore"):
            outputs = case.outputs(np.array(request["x"], float))
        print(json.dumps({"id": request["id"], "outputs": outputs.tolist()}), flush=True)


if __name__ == "__main__":
    serve(build(sys.argv[1]))
