"""The peers that read all outputs. Their tolerances are off, and each one's best set-up counts."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from importlib.util import find_spec
from itertools import product

import nlopt  # type: ignore
import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, least_squares, minimize  # type: ignore

from outputs import Design, Fit, Model, Outputs
from problem import Done, Tally, Vector

SetUp = Callable[[Outputs], None]  # a peer with its settings and its problem, given the black box

STEPS = (1.5e-8, 1e-4, 1e-2)  # of differences


def bounds(m: Model) -> tuple[Vector, Vector]:
    return np.full(m.x0.shape, m.lower, float), np.full(m.x0.shape, m.upper, float)


def unscaled(m: Model, size: Vector, z: Vector) -> Vector:
    return np.clip(z * size, *bounds(m))


def jacobian(m: Model, y: Outputs, step: float, x: Vector) -> Vector:
    moves = step * np.maximum(np.abs(x), np.where(m.x0 != 0, 1e-3 * m.sizes, 1))
    moves = np.where(x + moves > m.upper, -moves, moves)
    base = y(x)
    return np.array([(y(x + move) - base) / move.sum() for move in np.diag(moves)]).T


def smooth_form(m: Fit) -> tuple[Vector, Vector, Outputs, Outputs]:
    """Variables z in which h is exactly |ridge z|^2. Returns z0, ridge, x(z) and its Jacobian.

    For l1 and tv each |t| is the least (u^2 + v^2) / 2 with t = uv; with x >= 0, it is u^2.
    """
    n, weight = len(m.x0), m.l1 + m.tv
    if not weight:
        return m.x0, np.full(n, np.sqrt(m.l2 / 2)), lambda z: z, lambda z: np.eye(n)
    if m.lower == 0:
        return np.full(n, 0.3), np.full(n, np.sqrt(weight)), np.square, lambda z: np.diag(2 * z)
    lift, ridge = np.tri(n) if m.tv else np.eye(n), np.full(2 * n, np.sqrt(weight / 2))
    ridge[[0, n]] *= not m.tv  # the first level is no jump
    return (
        np.repeat([0.5, 0], n),
        ridge,
        lambda z: lift @ (z[:n] * z[n:]),
        lambda z: np.hstack([lift * z[n:], lift * z[:n]]),
    )


def gauss_newton(method: str, scale: Vector | float | str, step: float, m: Fit, y: Outputs) -> None:
    z0, ridge, point, slope = smooth_form(m)

    def residuals(z: Vector) -> Vector:
        both = np.concatenate([m.residuals(y(point(z))), ridge * z])
        return np.asarray(np.nan_to_num(both, nan=1e100, posinf=1e100, neginf=-1e100))

    def slopes(z: Vector) -> Vector:
        weighted = (jacobian(m, y, step, point(z)).T / m.sigma).T
        return np.vstack([weighted @ slope(z), np.diag(ridge)])

    lifted = m.l1 + m.tv > 0
    box = (-np.inf, np.inf) if lifted or method == "lm" else bounds(m)
    options = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 10**5}
    least_squares(residuals, z0, slopes, box, method, x_scale=1.0 if lifted else scale, **options)


def dfo_ls(m: Fit, y: Outputs) -> None:
    import dfols  # type: ignore

    size, (lower, upper) = m.sizes, bounds(m)
    endless = {"model.abs_tol": 1e-300, "model.rel_tol": 1e-300, "slow.max_slow_iters": 10**5}
    dfols.solve(
        lambda z: np.append(m.residuals(y(unscaled(m, size, z))), np.sqrt(m.l2 / 2) * z * size),
        m.x0 / size,
        bounds=(np.maximum(lower / size, -1e20), np.minimum(upper / size, 1e20)),
        rhobeg=0.1,
        rhoend=1e-13,
        maxfun=m.budget + 1,
        do_logging=False,
        user_params=endless,
    )


def in_logs(peer: Callable[[Fit, Outputs], None], m: Fit, y: Outputs) -> None:
    """Positive parameters as their logarithms, shifted to start at 1, as calibrators do."""
    lower, upper = (1 + np.log(bound / m.x0) for bound in bounds(m))
    shifted = replace(m, x0=np.ones(len(m.x0)), lower=lower, upper=upper)
    peer(shifted, lambda z: y(unscaled(m, m.x0, np.exp(z - 1))))


def slsqp(scaled: bool, step: float, m: Design, y: Outputs) -> None:
    size, (lower, upper), first = m.sizes if scaled else np.ones(len(m.x0)), bounds(m), y(m.x0)
    unit, cut = abs(first[0]) if scaled and first[0] else 1, len(first) - m.equalities

    def value(z: Vector) -> Vector:
        return y(unscaled(m, size, z))

    def slopes(z: Vector) -> Vector:
        return jacobian(m, y, step, unscaled(m, size, z)) * size

    minimize(
        lambda z: value(z)[0] / unit,
        m.x0 / size,
        jac=lambda z: slopes(z)[0] / unit,
        method="SLSQP",
        bounds=Bounds(lower / size, upper / size),
        constraints=[
            {"type": kind, "fun": lambda z, r=r: -value(z)[r], "jac": lambda z, r=r: -slopes(z)[r]}
            for kind, r in (("ineq", slice(1, cut)), ("eq", slice(cut, None)))
            if len(first[r])
        ],
        options={"ftol": 1e-300, "maxiter": 2000},
    )


def cobyla(m: Design, y: Outputs) -> None:
    opt, (lower, upper), count = nlopt.opt(nlopt.LN_COBYLA, len(m.x0)), bounds(m), len(y(m.x0))
    opt.set_min_objective(lambda x, _: float(y(x)[0]))
    for j in range(1, count):
        equal = j >= count - m.equalities
        add = opt.add_equality_constraint if equal else opt.add_inequality_constraint
        add(lambda x, _, j=j: float(y(x)[j]))
    opt.set_lower_bounds(lower)
    opt.set_upper_bounds(upper)
    opt.set_initial_step(0.3 * m.sizes)
    opt.set_maxeval(2 * m.budget)
    opt.set_maxtime(30)
    opt.optimize(m.x0)


def with_cobyqa(m: Design, y: Outputs) -> None:
    import cobyqa  # type: ignore

    size, (lower, upper), count = m.sizes, bounds(m), len(y(m.x0))
    floor = np.where(np.arange(1, count) < count - m.equalities, -np.inf, 0)
    cobyqa.minimize(
        lambda z: y(unscaled(m, size, z))[0],
        m.x0 / size,
        bounds=Bounds(lower / size, upper / size),
        constraints=NonlinearConstraint(lambda z: y(unscaled(m, size, z))[1:], floor, 0),
        options={"maxfev": m.budget + 1, "radius_init": 0.3, "radius_final": 1e-10},
    )


def design_peers(m: Design) -> dict[str, list[SetUp]]:
    table: dict[str, list[SetUp]] = {
        "SLSQP": [partial(slsqp, scaled, s, m) for scaled, s in product((False, True), STEPS)],
        "COBYLA": [partial(cobyla, m)],
    }
    if find_spec("cobyqa") and len(m.x0) <= 12:
        table["COBYQA"] = [partial(with_cobyqa, m)]
    return table


def fit_peers(m: Fit) -> dict[str, list[SetUp]]:
    steps = STEPS if m.digits or len(m.x0) < 30 else STEPS[:1]
    table: dict[str, list[SetUp]] = {
        "TRF": [partial(gauss_newton, "trf", k, s, m) for k, s in product(("jac", m.sizes), steps)]
    }
    if not np.isfinite(m.lower).any() or m.l1:
        table["MINPACK"] = [partial(gauss_newton, "lm", "jac", s, m) for s in steps]
    if find_spec("dfols") and not m.l1 + m.tv:
        table["DFO-LS"] = [partial(dfo_ls, m)]
    if np.all(np.greater(m.lower, 0)):
        trf = [partial(gauss_newton, "trf", 1.0, s) for s in steps]
        table["TRF in logs"] = [partial(in_logs, peer, m) for peer in trf]
        if "DFO-LS" in table:
            table["DFO-LS in logs"] = [partial(in_logs, dfo_ls, m)]
    return table


def peers(m: Model) -> dict[str, list[SetUp]]:
    if isinstance(m, Design):
        return design_peers(m)
    assert isinstance(m, Fit)
    return fit_peers(m)


def attempt(set_up: SetUp, m: Model, target: float, budget: int) -> tuple[int, float]:
    """The evaluations to the target, or 0, and the least F that was seen at a feasible point."""
    tally, least = Tally(m, target), np.inf

    @lru_cache(maxsize=4 * len(m.x0) + 8)  # a peer asks for each output of a point apart
    def once(key: bytes) -> Vector:
        nonlocal least
        x = np.frombuffer(key).copy()
        y = tally.within(budget, x)
        value, violation = m.judge(x, y)
        if violation <= 1e-8 and value < least:
            least = value
        return y

    with suppress(Done, ValueError, np.linalg.LinAlgError, nlopt.RoundoffLimited, nlopt.ForcedStop):
        set_up(lambda x: once(np.array(x, float).tobytes()))
    return tally.solved_at, least


def optimum(m: Model) -> float:
    """The least F that the peers with differences find, on exact outputs with twice the budget."""
    if m.optimum is not None:
        return m.optimum
    exact = replace(m, digits=0)
    return min(
        attempt(set_up, exact, -np.inf, 2 * m.budget)[1]
        for name, set_ups in peers(exact).items()
        for set_up in set_ups
        if name.startswith(("TRF", "MINPACK", "SLSQP"))
    )


def evaluations(set_ups: list[SetUp], m: Model, target: float) -> int | None:
    fewest = None
    for set_up in set_ups:
        fewest = attempt(set_up, m, target, fewest or m.budget)[0] or fewest
    return fewest


def measure(m: Model) -> tuple[float, dict[str, int | None]]:
    """F*, and each peer's evaluations to the target, or None if the budget is too small."""
    best = optimum(m)
    return best, {name: evaluations(group, m, m.target(best)) for name, group in peers(m).items()}
