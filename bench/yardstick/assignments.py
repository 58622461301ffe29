#!/usr/bin/python3
"""Problems in which some variables take only listed values.

Run as a script, with a name such as fit/cascade-2, this is the black box. It fails at other values.
"""

import json
import sys
import zlib
from dataclasses import dataclass

import repeatable  # noqa: F401
import numpy as np
from scipy.special import gammainc  # type: ignore

from outputs import Outputs
from problem import Vector, listed

NAMES = ["design/vessel", "design/cantilever", *(f"fit/cascade-{seed}" for seed in range(4))]
NAMES += [f"{kind}/coupled-{seed}" for kind in ("one-number", "fit", "design") for seed in range(8)]


@dataclass(frozen=True)
class Case:
    """A fit has residuals. Otherwise y1 is minimised, with the other outputs at most 0."""

    outputs: Outputs
    x0: Vector
    bounds: list[tuple[float, float]]
    values: dict[int, Vector]  # of each discrete variable
    fit: bool = False

    def allows(self, x: Vector) -> bool:
        inside = all(low <= v <= high for v, (low, high) in zip(x, self.bounds))
        return inside and all(x[i] in values for i, values in self.values.items())

    def objective(self, x: Vector) -> float:
        y = self.outputs(x)
        return float(y @ y if self.fit else y[0])

    def violation(self, x: Vector) -> float:
        return 0.0 if self.fit else float(self.outputs(x)[1:].max(initial=0))

    def flags(self) -> list[str]:
        lower, upper = np.array(self.bounds).T
        flags = ["--x0", listed(self.x0), "--lower", listed(lower), "--upper", listed(upper)]
        for i, values in self.values.items():
            name, counts = f"x{i + 1}", np.all(np.diff(values) == 1)
            flags += ["--integer", name] if counts else ["--values", f"{name}={listed(values)}"]
        if self.fit:
            return flags + ["--observed", "0"]
        count = len(self.outputs(self.x0))
        return flags + ["--minimize", "y1"] + [f"--constraint=y2..y{count} <= 0"] * (count > 1)


def case(outputs: Outputs, x0: Vector, ranges: list[Vector | tuple[float, float]],
         fit: bool = False) -> Case:
    """A range is a variable's values, or a pair of bounds."""
    values = {i: r for i, r in enumerate(ranges) if not isinstance(r, tuple)}
    return Case(outputs, x0, [(r[0], r[-1]) for r in ranges], values, fit)


def whole(first: int, last: int) -> Vector:
    return np.arange(first, last + 1, dtype=float)


def vessel() -> Case:
    """Sandgren's pressure vessel, whose plates come in sixteenths of an inch."""

    def outputs(x: Vector) -> Vector:
        shell, head, radius, length = x
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        welding = shell**2 * (3.1661 * length + 19.84 * radius)
        volume = np.pi * radius**2 * (length + 4 * radius / 3)
        return np.array([material + welding, 0.0193 * radius / shell - 1,
                         0.00954 * radius / head - 1, 1 - volume / 1296000])

    plates = whole(1, 99) / 16
    return case(outputs, np.array([1.5, 1, 60, 100]), [plates, plates, (10, 200), (10, 200)])


def cantilever() -> Case:
    """Thanedar and Vanderplaats's stepped beam: five widths and five heights, from the wall."""
    load, modulus, step, arms = 5e4, 2e7, 100, np.arange(5, 0, -1)

    def outputs(x: Vector) -> Vector:
        width, height = x[:5], x[5:]
        inertia = width * height**3 / 12
        sag = load * step**3 / (3 * modulus) * np.sum((arms**3 - (arms - 1)**3) / inertia)
        stress = 6 * load * step * arms / (width * height**2)
        return np.hstack([step * width @ height, sag / 2.7 - 1, stress / 14000 - 1,
                          height / width / 20 - 1])

    widths, heights = np.array([2.4, 2.6, 2.8, 3.1]), np.array([45.0, 50, 55, 60])
    return case(outputs, np.array([4, 2.8, 2.8, 3, 3, 50, 50, 50, 50, 50]),
                [whole(1, 5), widths, widths, (1, 5), (1, 5),
                 whole(30, 65), heights, heights, (30, 65), (30, 65)])


def cascade(seed: int) -> Case:
    """Six hours of rain run through a whole number of reservoirs, some whole hours late."""
    rng, hours, sigma = np.random.default_rng([seed, 5]), np.arange(80.0), 0.1

    def flow(x: Vector) -> Vector:
        reservoirs, delay, constant, volume = x
        began, ended = (np.maximum(hours - delay - lag, 0) / constant for lag in (0, 6))
        return np.array(volume * (gammainc(reservoirs, began) - gammainc(reservoirs, ended)))

    truth = np.array([rng.integers(2, 7), rng.integers(2, 12), rng.uniform(2, 5), 50])
    seen = flow(truth) + sigma * rng.standard_normal(len(hours))
    return case(lambda x: (flow(x) - seen) / sigma, np.array([3, 5, 4, 30.0]),
                [whole(1, 12), whole(0, 20), (0.5, 20), (1, 200)], fit=True)


def coupled(kind: str, seed: int) -> Case:
    """A convex valley that runs askew to the grid, in 2 to 5 integers and up to 3 others."""
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    integers, others = int(rng.integers(2, 6)), int(rng.integers(0, 4))
    n = integers + others
    centre, normals = rng.uniform(-8, 8, n), rng.standard_normal((2, n))
    axes = np.linalg.qr(rng.standard_normal((n, n)))[0] * np.geomspace(0.15, 1, n)[:, None]
    slopes, errors = rng.standard_normal((3 * n, n)) @ axes, rng.standard_normal(3 * n)

    def outputs(x: Vector) -> Vector:
        if kind == "fit":
            return np.array(slopes @ (10 * np.sinh(x / 10) - centre) + errors)
        d = x - centre
        f = 10 + np.sum((axes @ d)**2 + 0.02 * (axes @ d)**4)
        return np.append(f, 0.3 + (normals @ d + 0.02 * d @ d) / 10 if kind == "design" else [])

    ranges: list[Vector | tuple[float, float]] = [whole(-20, 20) for _ in range(integers)]
    ranges += [(-20, 20)] * others
    return case(outputs, np.round(rng.uniform(-15, 15, n)), ranges, fit=kind == "fit")


def build(name: str) -> Case:
    kind, _, rest = name.partition("/")
    family, _, seed = rest.partition("-")
    if not seed:
        return {"vessel": vessel, "cantilever": cantilever}[family]()
    return cascade(int(seed)) if family == "cascade" else coupled(kind, int(seed))


def serve(problem: Case) -> None:
    for request in map(json.loads, sys.stdin):
        x = np.array(request["x"], float)
        reply = {"outputs": problem.outputs(x).tolist()} if problem.allows(x) else {"error": "no"}
        print(json.dumps({"id": request["id"], **reply}), flush=True)


if __name__ == "__main__":
    serve(build(sys.argv[1]))
