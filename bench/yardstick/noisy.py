"""The suite noisy: problems of the other suites, whose f is seen with a random error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

import fits
import records
import scalar
from outputs import Fit
from problem import JSON, Evaluation, Problem, Vector
from simulators import SIMULATORS


@dataclass(frozen=True, kw_only=True)
class Noisy(Problem):
    f: Callable[[Vector], float]
    level: float  # the deviation of f's normal error, as a share of f
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(1))

    def evaluate(self, x: Vector) -> Evaluation:
        value = self.f(x)
        seen = value * (1 + self.level * self.rng.standard_normal())
        return Evaluation(np.array([seen]), value + self.h(x))

    def target(self, optimum: float) -> float:
        first = self.f(self.x0) + self.h(self.x0) - optimum
        return optimum + max(self.level * optimum, 1e-3 * first)

    def audit(self, result: JSON, solved: bool) -> dict[str, bool]:
        return {"converged without being solved": result["status"] == "converged" and not solved}


def with_noise(name: str, level: float) -> Noisy:
    p = dict([*scalar.problems(), *fits.problems()])[name]()

    def f(x: Vector) -> float:
        seen = p.evaluate(x).seen
        return p.misfit(seen) if isinstance(p, Fit) else float(seen[0])

    optimum = records.optimum(name, p)
    return Noisy(f=f, level=level, x0=p.x0, lower=p.lower, upper=p.upper, l1=p.l1, optimum=optimum)


def problems() -> Iterator[tuple[str, Callable[[], Noisy]]]:
    for name, level in product(SIMULATORS, (0.01, 0.1)):
        yield f"noisy/{name}-{level}", partial(with_noise, f"calibrate/{name}-all-digits", level)
    for name, level in product(("Chwirut2", "DanWood", "Rat42", "Rat43", "Gauss1"), (0.01, 0.1)):
        yield f"noisy/{name}-1-{level}", partial(with_noise, f"fit/{name}-1", level)
    for name, level in product(("l1log-heart_scale", "l1log-svmguide3"), (0.003, 0.03)):
        yield f"noisy/{name}-{level}", partial(with_noise, f"classify/{name}", level)
