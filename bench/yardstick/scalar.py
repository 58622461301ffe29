"""Black boxes that give one number: the suites classify, sparse, nist and rough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.special import expit  # type: ignore

import datasets
from problem import JSON, Evaluation, Problem, Vector


@dataclass(frozen=True, kw_only=True)
class Scalar(Problem):
    f: Callable[[Vector], float]
    gradient: Callable[[Vector], Vector] | None = None  # only for finding F*
    blur: Callable[[float], float] = float  # what the optimiser sees of f
    tau: float = 1e-6  # solved: F - F* <= tau (F(x0) - F*)

    def h(self, x: Vector) -> float:
        return np.inf if self.outside(x) else super().h(x)

    def evaluate(self, x: Vector) -> Evaluation:
        value = float(self.f(x))
        return Evaluation(np.array([self.blur(value)]), value + self.h(x))

    def target(self, optimum: float) -> float:
        if self.optimum is not None:  # four digits of a certified value, however bad the start
            return optimum * (1 + 1e-4)
        return optimum + self.tau * (self.evaluate(self.x0).merit - optimum)

    def audit(self, result: JSON, solved: bool) -> dict[str, bool]:
        seen = self.evaluate(np.array(result["x"], float)).seen
        return {"reported an f that is not f(x)": result["f"] != seen[0]}


OfMargins = Callable[[Vector], Any]
LOSSES: dict[str, tuple[OfMargins, OfMargins]] = {  # value and slope
    "logistic": (lambda m: np.logaddexp(0, -m), lambda m: -expit(-m)),
    "sigmoid": (lambda m: expit(-m), lambda m: -expit(m) * expit(-m)),
}
CLASSIFIERS = {  # loss, l1 and l2
    "l1log": ("logistic", 1e-3, 0.0),
    "l2log": ("logistic", 0.0, 1e-3),
    "enet": ("sigmoid", 1e-3, 2e-3),
}
BLURS: dict[str, Callable[[float], float]] = {
    "6digits": lambda v: float(f"{v:.6g}"),
    "float32": lambda v: float(np.float32(v)),
    "jitter": lambda v: float(v * (1 + 1e-6 * np.sin(1e13 * v))),
}


def classifier(data: str, kind: str, **changes: Any) -> Scalar:
    rows, (loss, l1, l2) = datasets.libsvm(data), CLASSIFIERS[kind]
    (value, slope), (count, n) = LOSSES[loss], rows.shape
    plain = Scalar(
        f=lambda x: float(value(rows @ x).mean()),
        gradient=lambda x: np.asarray(rows.T @ slope(rows @ x) / count),
        x0=np.zeros(n),
        l1=l1,
        l2=l2,
    )
    return replace(plain, **changes)


def lasso(n: int) -> Scalar:
    """The paper's LASSO, with one variable in a hundred not 0."""
    rng = np.random.default_rng(1)
    a = rng.standard_normal((int(0.4 * n), n))
    a = np.asfortranarray(a / np.linalg.norm(a, axis=0))
    truth = np.zeros(n)
    support = rng.choice(n, round(0.01 * n), replace=False)
    truth[support] = rng.standard_normal(len(support))
    b = a @ truth + 1e-4 * rng.standard_normal(len(a))

    def residual(x: Vector) -> Vector:
        used = np.flatnonzero(x)
        return np.asarray((a[:, used] @ x[used] if len(used) < n / 8 else a @ x) - b)

    return Scalar(
        f=lambda x: float(0.5 * np.sum(residual(x) ** 2)),
        gradient=lambda x: a.T @ residual(x),
        x0=np.zeros(n),
        l1=5e-3,
    )


def sum_of_squares(name: str, start: int) -> Scalar:
    fit = datasets.nist(name, start)
    return Scalar(
        f=lambda b: float(np.sum((fit.predict(b) - fit.observed) ** 2)),
        x0=fit.start,
        optimum=fit.certified,
    )


def problems() -> Iterator[tuple[str, Callable[[], Scalar]]]:
    sets = ("heart_scale", "sonar_scale", "svmguide3", "mushrooms", "a1a", "w1a")
    for data, kind in product(sets, CLASSIFIERS):
        yield f"classify/{kind}-{data}", partial(classifier, data, kind)
    for data in ("heart_scale", "sonar_scale", "a1a"):
        yield f"classify/box-{data}", partial(classifier, data, "l2log", lower=0.0, upper=0.5)
    for n in (500, 1000, 2000):
        yield f"sparse/lasso-{n}", partial(lasso, n)
    for data in ("mushrooms", "a1a", "w1a"):
        yield f"sparse/l1log-{data}", partial(classifier, data, "l1log", l1=1e-2)
    for name, start in product(datasets.NIST, (1, 2)):
        yield f"nist/{name}-{start}", partial(sum_of_squares, name, start)
    small = ("heart_scale", "svmguide3", "sonar_scale")
    for blur, data, kind in product(BLURS, small, ("l1log", "l2log")):
        rough = partial(classifier, data, kind, blur=BLURS[blur], tau=1e-3)
        yield f"rough/{blur}-{kind}-{data}", rough
