"""The peers that see one number. Their tolerances are off, so that only the budget ends them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import nlopt  # type: ignore
import numpy as np
from scipy.optimize import minimize  # type: ignore

from problem import Done, Tally, Vector
from scalar import Scalar

Function = Callable[[Vector], float]
WithGradient = Callable[[Vector], tuple[float, Vector]]
Peer = Callable[[Scalar, Function], None]

NO_TOLERANCE: dict[str, dict[str, float]] = {
    "L-BFGS-B": {"ftol": 0, "gtol": 0, "maxfun": 10**5, "maxiter": 10**5},
    "SLSQP": {"ftol": 1e-300, "maxiter": 10**5},
    "BFGS": {"gtol": 0, "maxiter": 10**5},
}


def smooth_form(p: Scalar, f: WithGradient, method: str) -> Vector:
    """Solves p as an expert would: exact h, and |x| split as u + v with u, v >= 0."""
    n = len(p.x0)
    solve = partial(minimize, jac=True, method=method, options=NO_TOLERANCE[method])

    def whole(x: Vector) -> tuple[float, Vector]:
        value, gradient = f(x)
        return value + float(p.l2 / 2 * x @ x), gradient + p.l2 * x

    def split(z: Vector) -> tuple[float, Vector]:
        value, gradient = whole(z[:n] - z[n:])
        return value + p.l1 * z.sum(), np.concatenate([p.l1 + gradient, p.l1 - gradient])

    if not p.l1:
        bounds = [(p.lower, p.upper)] * n if np.isfinite(p.lower) else None
        return np.asarray(solve(whole, p.x0, bounds=bounds).x)
    z0 = np.concatenate([np.maximum(p.x0, 0), np.maximum(-p.x0, 0)])
    z = solve(split, z0, bounds=[(0, None)] * (2 * n)).x
    return np.asarray(z[:n] - z[n:])


def expert(method: str, p: Scalar, f: Function) -> None:
    """Forward differences. On a rough f it is told the noise: central, with a wide step."""

    def differenced(x: Vector) -> tuple[float, Vector]:
        value, gradient = f(x), np.empty(len(x))
        for i in range(len(x)):
            move = np.zeros(len(x))
            if p.blur is float:
                badly_scaled = p.optimum is not None  # NIST's
                move[i] = 1.5e-8 * (abs(x[i]) if badly_scaled and x[i] else max(1, abs(x[i])))
                move[i] *= -1 if x[i] + move[i] > p.upper else 1
                gradient[i] = (f(x + move) - value) / move[i]
            else:
                move[i] = 1e-2 * max(1, abs(x[i]))
                gradient[i] = (f(x + move) - f(x - move)) / (2 * move[i])
        return value, gradient

    smooth_form(p, differenced, method)


def plain_lbfgsb(p: Scalar, f: Function) -> None:
    """What a first try looks like: F handed whole to L-BFGS-B, with its own differences."""
    bounds = [(p.lower, p.upper)] * len(p.x0)
    options = {"ftol": 0, "gtol": 0, "maxfun": p.budget, "maxiter": p.budget}
    minimize(lambda x: f(x) + p.h(x), p.x0, method="L-BFGS-B", bounds=bounds, options=options)


def finite(value: float) -> float:
    """A failure as a large number, for a peer that takes no other."""
    return float(np.nan_to_num(value, nan=1e30, posinf=1e30))


def with_nlopt(algorithm: int, p: Scalar, f: Function) -> None:
    opt = nlopt.opt(algorithm, len(p.x0))
    opt.set_min_objective(lambda x, _: finite(f(x) + p.h(x)))
    opt.set_lower_bounds(p.lower)
    opt.set_upper_bounds(p.upper)
    opt.set_maxeval(p.budget)
    opt.set_maxtime(60)
    opt.optimize(p.x0)


def peers(p: Scalar) -> dict[str, Peer]:
    """Those that suit p's size and terms."""
    n, smooth = len(p.x0), not p.l1 and p.lower == -np.inf
    table: list[tuple[str, Peer, bool]] = [
        ("L-BFGS-B plain", plain_lbfgsb, n <= 300),
        ("L-BFGS-B expert", partial(expert, "L-BFGS-B"), True),
        ("SLSQP expert", partial(expert, "SLSQP"), n <= 130),
        ("BFGS expert", partial(expert, "BFGS"), smooth),
        ("BOBYQA", partial(with_nlopt, nlopt.LN_BOBYQA), n <= 130),
        ("Nelder-Mead", partial(with_nlopt, nlopt.LN_NELDERMEAD), n <= 60),
    ]
    return {name: peer for name, peer, suits in table if suits}


def optimum(p: Scalar) -> float:
    """The certified value, or what L-BFGS-B finds with exact gradients."""
    if p.optimum is not None:
        return p.optimum

    def exact(x: Vector) -> tuple[float, Vector]:
        assert p.gradient
        return p.f(x), p.gradient(x)

    return p.evaluate(smooth_form(p, exact, "L-BFGS-B")).merit


def evaluations(peer: Peer, p: Scalar, target: float) -> int | None:
    tally = Tally(p, target)
    with suppress(Done, nlopt.RoundoffLimited, nlopt.ForcedStop):
        peer(p, lambda x: float(tally.within(p.budget, x)[0]))
    return tally.solved_at or None


def measure(p: Scalar) -> tuple[float, dict[str, int | None]]:
    """F*, and each peer's evaluations to the target, or None if the budget is too small."""
    best = optimum(p)
    return best, {name: evaluations(peer, p, p.target(best)) for name, peer in peers(p).items()}
