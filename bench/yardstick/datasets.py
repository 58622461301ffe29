"""Reads the data files, which are not in the repository. docs/benchmarks.md says where they are."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix  # type: ignore

from problem import Vector

folder: Path | None = None  # that of --data


class Missing(Exception):
    """A problem's data file is not there."""


def read(name: str) -> str:
    if folder is None:
        raise Missing(f"it needs --data with a folder that holds {name}")
    if not (folder / name).is_file():
        raise Missing(f"there is no {folder / name}")
    return (folder / name).read_text()


@cache
def libsvm(name: str) -> csr_matrix:
    """The rows of a LIBSVM file, each multiplied by its label as +1 or -1."""
    rows = [line.split() for line in read(f"libsvm/{name}").splitlines() if line.strip()]
    top = max(float(row[0]) for row in rows)
    cells = [
        (i, int(j) - 1, float(v) if float(row[0]) == top else -float(v))
        for i, row in enumerate(rows)
        for j, v in (cell.split(":") for cell in row[1:])
    ]
    i, j, v = zip(*cells)
    return csr_matrix((v, (i, j)), shape=(len(rows), max(j) + 1))


def rational(b: Vector, x: Vector, degree: int) -> Vector:
    return np.asarray(np.polyval(b[degree::-1], x) / np.polyval([*b[:degree:-1], 1], x))


def gauss(b: Vector, x: Vector) -> Vector:
    peaks = sum(b[k] * np.exp(-(((x - b[k + 1]) / b[k + 2]) ** 2)) for k in (2, 5))
    return np.asarray(b[0] * np.exp(-b[1] * x) + peaks)


def enso(b: Vector, x: Vector) -> Vector:
    waves = ((12, b[1], b[2]), (b[3], b[4], b[5]), (b[6], b[7], b[8]))
    turn = 2 * np.pi * x
    return np.asarray(b[0] + sum(c * np.cos(turn / t) + s * np.sin(turn / t) for t, c, s in waves))


# The files give their formulas only as prose, so they are here, for parameters b and predictors x.
FORMULAS: dict[str, Callable[..., Any]] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, x: b[0] * (1 - np.exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda b, x: np.exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": enso,
    "Eckerle4": lambda b, x: b[0] / b[1] * np.exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1 Gauss2 Gauss3": gauss,
    "Hahn1 Thurber": partial(rational, degree=3),
    "Kirby2": partial(rational, degree=2),
    "Lanczos2 Lanczos3": lambda b, x: sum(b[k] * np.exp(-b[k + 1] * x) for k in (0, 2, 4)),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * np.exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * np.exp(-x * b[3]) + b[2] * np.exp(-x * b[4]),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x1, x2: b[0] - b[1] * x1 * np.exp(-b[2] * x2),
    "Rat42": lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - np.arctan(b[2] / (x - b[3])) / np.pi,
}
NIST = {name: formula for names, formula in FORMULAS.items() for name in names.split()}
NIST_HEADER = 60  # lines before the observations


@dataclass(frozen=True)
class Regression:
    """A nonlinear regression of the NIST Statistical Reference Datasets."""

    predict: Callable[[Vector], Vector]
    observed: Vector
    start: Vector
    certified: float  # the least sum of squares


def nist(name: str, start: int) -> Regression:
    """The regression from its start 1, which is far, or 2."""
    text = read(f"nist/{name}.dat")
    starts = np.array(re.findall(r"b\d\s*=\s+(\S+)\s+(\S+)\s+\S+\s+\S+\s*$", text, re.M), float)
    y, *xs = np.loadtxt(text.splitlines()[NIST_HEADER:], unpack=True)
    return Regression(
        predict=lambda b: np.asarray(NIST[name](b, *xs)),
        observed=np.log(y) if name == "Nelson" else y,
        start=starts[:, start - 1],
        certified=float(re.findall(r"Residual Sum of Squares:\s+(\S+)", text)[0]),
    )
