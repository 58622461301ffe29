"""The suite design. Each function gives the objective, and then the constraints.

Those named hs are from Hock and Schittkowski's collection.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from outputs import Design


def design(
    outputs: Callable[..., list[float]],
    x0: ArrayLike,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    equalities: int = 0,
) -> Design:
    low, high = np.array(lower, float), np.array(upper, float)
    return Design(
        outputs=lambda x: np.array(outputs(*x)),
        x0=np.clip(np.array(x0, float), low, high),
        lower=low,
        upper=high,
        equalities=equalities,
    )


def spring(d: float, coil: float, turns: float) -> list[float]:
    shear = (4 * coil**2 - d * coil) / (12566 * (coil * d**3 - d**4)) + 1 / (5108 * d**2)
    return [
        (turns + 2) * coil * d**2,
        1 - coil**3 * turns / (71785 * d**4),
        shear - 1,
        1 - 140.45 * d / (coil**2 * turns),
        (d + coil) / 1.5 - 1,
    ]


def weld(h: float, length: float, t: float, b: float) -> list[float]:
    radius = np.hypot(length / 2, (h + t) / 2)
    direct = 6000 / (np.sqrt(2) * h * length)
    inertia = 2 * np.sqrt(2) * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    twist = 6000 * (14 + length / 2) * radius / inertia
    shear = np.sqrt(direct**2 + direct * twist * length / radius + twist**2)
    buckling = 102372.4 * (1 - 0.0282346 * t) * t * b**3
    return [
        1.10471 * h**2 * length + 0.04811 * t * b * (14 + length),
        shear / 13600 - 1,
        16.8 / (b * t**2) - 1,
        h - b,
        8.7808 / (t**3 * b) - 1,
        1 - buckling / 6000,
    ]


def beam(*x: float) -> list[float]:
    """A stepped cantilever: a width and a depth for each segment."""
    width, depth = np.reshape(x, (2, -1))
    step = 500 / len(width)
    arm = 500 - step * np.arange(len(width))
    tip = np.sum(5e4 * (arm**3 - (arm - step) ** 3) / (3 * 2e7 * width * depth**3 / 12))
    stress = 6 * 5e4 * arm / (width * depth**2) / 14000
    return [step * width @ depth, *(stress - 1), *(depth / (20 * width) - 1), tip / 2.7 - 1]


def truss(bays: int) -> Design:
    """The bar areas of a cantilever truss, with limits on stress and on deflection."""
    nodes = 360.0 * np.array([(i, j) for i in range(bays + 1) for j in (0, 1)])
    bay = ((0, 2), (1, 3), (2, 3), (0, 3), (1, 2))
    bars = [(2 * i + a, 2 * i + b) for i in range(bays) for a, b in bay]
    lengths = np.array([np.hypot(*(nodes[b] - nodes[a])) for a, b in bars])
    by_node = np.zeros((len(bars), *nodes.shape))
    for row, length, (a, b) in zip(by_node, lengths, bars):
        row[b] = (nodes[b] - nodes[a]) / length**2
        row[a] = -row[b]
    strain = by_node.reshape(len(bars), -1)[:, 4:]  # the first two nodes are fixed
    load = np.tile([0, -100, 0, 0], bays)

    def outputs(*areas: float) -> list[float]:
        area = np.array(areas)
        moves = np.linalg.solve(strain.T @ (1e4 * (area * lengths)[:, None] * strain), load)
        stress = 1e4 * strain @ moves / 25
        sag = -moves[-3] / (0.5 * bays**3)
        return [float(0.1 * lengths @ area), *(stress - 1), *(-stress - 1), sag - 1]

    return design(outputs, [10.0 * bays] * len(bars), 0.1, 400)


def hs6(a: float, b: float) -> list[float]:
    return [(1 - a) ** 2, 10 * (b - a**2)]


def hs10(a: float, b: float) -> list[float]:
    return [a - b, 3 * a**2 - 2 * a * b + b**2 - 1]


def hs18(a: float, b: float) -> list[float]:
    return [0.01 * a**2 + b**2, 25 - a * b, 25 - a**2 - b**2]


def hs19(a: float, b: float) -> list[float]:
    return [
        (a - 10) ** 3 + (b - 20) ** 3,
        100 - (a - 5) ** 2 - (b - 5) ** 2,
        (b - 5) ** 2 + (a - 6) ** 2 - 82.81,
    ]


def hs34(a: float, b: float, c: float) -> list[float]:
    return [-a, np.exp(a) - b, np.exp(b) - c]


def hs39(a: float, b: float, c: float, d: float) -> list[float]:
    return [-a, b - a**3 - c**2, a**2 - b - d**2]


def hs43(a: float, b: float, c: float, d: float) -> list[float]:
    return [
        a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
        a**2 + b**2 + c**2 + d**2 + a - b + c - d - 8,
        a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d - 10,
        2 * a**2 + b**2 + c**2 + 2 * a - b - d - 5,
    ]


def hs64(a: float, b: float, c: float) -> list[float]:
    cost = 5 * a + 5e4 / a + 20 * b + 7.2e4 / b + 10 * c + 1.44e5 / c
    return [cost, 4 / a + 32 / b + 120 / c - 1]


def hs71(a: float, b: float, c: float, d: float) -> list[float]:
    return [a * d * (a + b + c) + c, 25 - a * b * c * d, a**2 + b**2 + c**2 + d**2 - 40]


def hs77(a: float, b: float, c: float, d: float, e: float) -> list[float]:
    return [
        (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6,
        a**2 * d + np.sin(d - e) - 2 * np.sqrt(2),
        b + c**4 * d**2 - 8 - np.sqrt(2),
    ]


def hs100(*x: float) -> list[float]:
    a, b, c, d, e, f, g = x
    first_four = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return [
        first_four + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g,
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]


def hs106(*x: float) -> list[float]:
    a, b, c, d, e, f, g, h = x
    return [
        a + b + c,
        0.0025 * (d + f) - 1,
        0.0025 * (e + g - d) - 1,
        0.01 * (h - e) - 1,
        833.33252 * d + 100 * a - a * f - 83333.333,
        1250 * (e - d) + b * d - b * g,
        1250000 + c * e - c * h - 2500 * e,
    ]


STRUCTURES = {
    "spring": design(spring, [0.1, 0.6, 8], [0.05, 0.25, 2], [2, 1.3, 15]),
    "weld": design(weld, [1, 5, 5, 1], 0.1, [2, 10, 10, 2]),
    "beam-10": design(beam, [5] * 5 + [40] * 5, [1] * 5 + [5] * 5, 100),
    "beam-40": design(beam, [5] * 20 + [40] * 20, [1] * 20 + [5] * 20, 100),
    "truss-10": truss(2),
    "truss-25": truss(5),
}
HOCK_SCHITTKOWSKI = {
    "hs6": design(hs6, [-1.2, 1], equalities=1),
    "hs10": design(hs10, [-10, 10]),
    "hs18": design(hs18, [2, 2], [2, 0], 50),
    "hs19": design(hs19, [20.1, 5.84], [13, 0], 100),
    "hs34": design(hs34, [0, 1.05, 2.9], 0, [100, 100, 10]),
    "hs39": design(hs39, [2] * 4, equalities=2),
    "hs43": design(hs43, [0] * 4),
    "hs64": design(hs64, [1] * 3, 1e-5),
    "hs71": design(hs71, [1, 5, 5, 1], 1, 5, equalities=1),
    "hs77": design(hs77, [2] * 5, equalities=2),
    "hs100": design(hs100, [1, 2, 0, 4, 0, 1, 1]),
    "hs106": design(
        hs106,
        x0=[5000, 5000, 5000, 200, 350, 150, 225, 425],
        lower=[100, 1000, 1000] + [10] * 5,
        upper=[10000] * 3 + [1000] * 5,
    ),
}


def printing(exact: Design, digits: int) -> Design:
    return replace(exact, digits=digits, within=1e-3, slack=1e-4) if digits else exact


def problems() -> Iterator[tuple[str, Callable[[], Design]]]:
    for name, exact in (STRUCTURES | HOCK_SCHITTKOWSKI).items():
        yield f"design/{name}", partial(printing, exact, 0)
    for name, exact in STRUCTURES.items():
        yield f"design/{name}-6-digits", partial(printing, exact, 6)
