#!/usr/bin/python3
"""Writes peers_discrete.json again: each problem's least F, and differential evolution's count."""

import json
from pathlib import Path
from statistics import median_low

import repeatable  # noqa: F401
import numpy as np
from scipy.optimize import differential_evolution, minimize  # type: ignore

from assignments import NAMES, Case, build
from problem import Vector

RECORD = Path(__file__).with_suffix(".json")
BUDGET, RESTARTS, SEEDS = 20000, 20, 3


def recorded() -> dict[str, tuple[float, int]]:
    return {name: (least, count) for name, (least, count) in json.loads(RECORD.read_text()).items()}


def solves(case: Case, x: Vector, least: float) -> bool:
    return case.allows(x) and case.objective(x) <= 1.001 * least and case.violation(x) <= 1e-5


def least_within(case: Case, box: Vector, x: Vector, best: float) -> float:
    """Branch and bound on the formula, which has values between the allowed ones too."""
    size = abs(case.objective(case.x0))
    limited = not case.fit and len(case.outputs(x)) > 1
    limits = [{"type": "ineq", "fun": lambda x: -case.outputs(x)[1:]}] * limited
    for _ in range(3):  # SLSQP may stop early
        x = minimize(lambda x: case.objective(x) / size, x.clip(*box.T), method="SLSQP",
                     bounds=box, constraints=limits, tol=1e-14).x
    if case.violation(x) > 1e-6 or case.objective(x) >= best:
        return best
    distance, i = max((np.abs(values - x[i]).min(), i) for i, values in case.values.items())
    if distance < 1e-7:
        return case.objective(x)
    above = np.searchsorted(case.values[i], x[i])
    for side, end in enumerate((above, above - 1)):
        part = box.copy()
        part[i, side] = case.values[i][end]
        best = least_within(case, part, x, best)
    return best


class Done(Exception):
    """The peer has found the minimum, or spent its budget."""


def evolution(case: Case, least: float, seed: int) -> int:
    """The distinct points up to the first that solves the problem."""
    seen: dict[bytes, float] = {}
    discrete = [i in case.values for i in range(len(case.x0))]

    def penalised(u: Vector) -> float:
        x = np.array([case.values[i][round(v)] if discrete[i] else v for i, v in enumerate(u)])
        if x.tobytes() not in seen:
            seen[x.tobytes()] = case.objective(x) + 100 * least * case.violation(x)
            if solves(case, x, least) or len(seen) == BUDGET:
                raise Done
        return seen[x.tobytes()]

    bounds = [(0, len(case.values[i]) - 1) if discrete[i] else b for i, b in enumerate(case.bounds)]
    try:
        for restart in range(RESTARTS):
            differential_evolution(penalised, bounds, integrality=discrete, tol=1e-6,
                                   polish=False, seed=100 * seed + restart)
    except Done:
        pass
    return len(seen)


def measure(name: str) -> tuple[float, int]:
    case = build(name)
    least = least_within(case, np.array(case.bounds, float), case.x0, np.inf)
    return least, median_low(evolution(case, least, seed) for seed in range(SEEDS))


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(measure(name))}" for name in NAMES)
    RECORD.write_text("{\n" + ",\n".join(rows) + "\n}\n")
