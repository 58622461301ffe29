"""The peers on a random f. Each works in units of the start, and returns one x."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec

import nlopt  # type: ignore
import numpy as np

import records
from peers_scalar import finite
from problem import Problem, Vector
from suites import PROBLEMS

Peer = Callable[[Problem], Vector]


def sample(p: Problem, z: Vector) -> float:
    x = z * p.sizes
    return finite(p.evaluate(x).seen[0] + p.h(x))


def with_nlopt(algorithm: int, p: Problem) -> Vector:
    least, best = np.inf, p.x0

    def objective(z: Vector, _: Vector) -> float:
        nonlocal least, best
        value = sample(p, z)
        if value < least:
            least, best = value, z * p.sizes
        return value

    opt = nlopt.opt(algorithm, len(p.x0))
    opt.set_min_objective(objective)
    opt.set_lower_bounds(p.lower / p.sizes)
    opt.set_upper_bounds(p.upper / p.sizes)
    opt.set_maxeval(p.budget)
    with suppress(nlopt.RoundoffLimited):
        opt.optimize(p.x0 / p.sizes)
    return best


def with_cma(p: Problem) -> Vector:
    import cma  # type: ignore

    bounds = [p.lower / p.sizes, p.upper / p.sizes]
    options = {"bounds": bounds, "maxfevals": p.budget, "seed": 1, "verbose": -9, "verb_log": 0}
    strategy = cma.CMAEvolutionStrategy(p.x0 / p.sizes, 0.3, options)
    strategy.optimize(partial(sample, p))
    return np.asarray(strategy.result.xfavorite * p.sizes)


def solves(peer: Peer, name: str) -> bool:
    p = PROBLEMS[name]()  # anew, so that every peer meets the same errors
    return p.evaluate(peer(p)).merit <= p.target(records.optimum(name, p))


def measure(names: list[str]) -> dict[str, int]:
    """How many of the problems each peer solves."""
    peers: dict[str, Peer] = {
        "Nelder-Mead": partial(with_nlopt, nlopt.LN_NELDERMEAD),
        "BOBYQA": partial(with_nlopt, nlopt.LN_BOBYQA),
    }
    if find_spec("cma"):
        peers["CMA-ES"] = with_cma
    return {label: sum(solves(peer, name) for name in names) for label, peer in peers.items()}
