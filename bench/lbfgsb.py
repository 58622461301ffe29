"""SciPy's L-BFGS-B on f(x) + l1 |x|_1 + (l2/2) |x|^2 from x = 0, used as an expert would.

It gets h exactly, with x split into two non-negative parts for the l1 term, and differences f
in n variables and not in 2n. Its stopping tolerances are off.

    lbfgsb.py ask N L1 L2
        Writes each x to stdout, and reads f and its differences from stdin, all as raw doubles.
    lbfgsb.py time N L1 L2 FILE LOSS TARGET
        Evaluates f on a LIBSVM file, a point at a time, until F <= TARGET. Prints the
        evaluations, the lowest F and the seconds of the minimisation as JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize  # type: ignore
from scipy.sparse import csr_matrix  # type: ignore

Vector = NDArray[np.float64]
Oracle = Callable[[Vector], tuple[float, Vector]]


class Done(Exception):
    """Ends the minimisation from inside f."""


def solve(oracle: Oracle, n: int, l1: float, l2: float) -> None:
    """Runs until the oracle raises Done, or no step helps."""

    def smooth(x: Vector) -> tuple[float, Vector]:
        f, g = oracle(x)
        return f + l2 / 2 * float(x @ x), g + l2 * x

    def split(z: Vector) -> tuple[float, Vector]:
        f, g = smooth(z[:n] - z[n:])
        return f + l1 * float(z.sum()), np.concatenate([l1 + g, l1 - g])

    common = {"jac": True, "method": "L-BFGS-B", "options": {"ftol": 0, "gtol": 0}}
    try:
        if l1:
            minimize(split, np.zeros(2 * n), bounds=Bounds(0, np.inf), **common)
        else:
            minimize(smooth, np.zeros(n), **common)
    except Done:
        pass


def ask(x: Vector) -> tuple[float, Vector]:
    """Leaves f and its differences to the parent process."""
    sys.stdout.buffer.write(x.tobytes())
    sys.stdout.buffer.flush()
    answer = np.frombuffer(sys.stdin.buffer.read(8 * (len(x) + 1)))
    if len(answer) == 0:
        raise Done
    return float(answer[0]), answer[1:]


def read_libsvm(path: str, n: int) -> tuple[Any, Vector]:
    """Returns the sparse matrix and the labels."""
    with open(path, encoding="ascii") as file:
        rows = [np.fromstring(line.replace(":", " "), sep=" ") for line in file]
    indices = np.concatenate([row[1::2] for row in rows]).astype(np.int32) - 1
    values = np.concatenate([row[2::2] for row in rows])
    starts = np.cumsum([0] + [len(row) // 2 for row in rows])
    labels = np.array([row[0] for row in rows])
    return csr_matrix((values, indices, starts), shape=(len(rows), n)), labels


def squares(matrix: Any, labels: Vector) -> Callable[[Vector], float]:
    """The LASSO's f. Like the plugin it skips the zeros of x, where that is faster."""
    columns = np.ascontiguousarray(matrix.toarray().T)

    def f(x: Vector) -> float:
        used = np.flatnonzero(x)
        residual = (x[used] @ columns[used] if 4 * len(used) < len(x) else x @ columns) - labels
        return float(residual @ residual) / 2

    return f


def logistic(matrix: Any, labels: Vector) -> Callable[[Vector], float]:
    """The mean logistic loss, with the matrix in whichever form multiplies faster."""
    signed = csr_matrix(matrix.multiply(-labels[:, None]))
    if 8 * signed.nnz > signed.shape[0] * signed.shape[1]:
        signed = signed.toarray(order="F")

    def f(x: Vector) -> float:
        return float(np.log1p(np.exp(signed @ x)).sum()) / len(labels)

    return f


def timed(f: Callable[[Vector], float], n: int, l1: float, l2: float, target: float) -> None:
    """Solves to the target, and prints what that took."""
    evaluations, lowest = 0, np.inf

    def oracle(x: Vector) -> tuple[float, Vector]:
        nonlocal evaluations, lowest
        value = f(x)
        evaluations += 1
        lowest = min(lowest, value + l1 * float(np.abs(x).sum()) + l2 / 2 * float(x @ x))
        if lowest <= target or evaluations + n + 1 > 300 * (n + 1):
            raise Done
        probe, moved, values = x.copy(), x + 2.0**-26 * np.maximum(1, np.abs(x)), np.empty(n)
        for i in range(n):
            probe[i] = moved[i]
            values[i] = f(probe)
            probe[i] = x[i]
        evaluations += n
        return value, (values - value) / (moved - x)

    began = time.perf_counter()
    solve(oracle, n, l1, l2)
    seconds = time.perf_counter() - began
    print(json.dumps({"evaluations": evaluations, "objective": lowest, "seconds": seconds}))


def main(mode: str, size: str, l1: str, l2: str, *rest: str) -> None:
    n = int(size)
    if mode == "ask":
        solve(ask, n, float(l1), float(l2))
        return
    path, loss, target = rest
    f = {"squares": squares, "logistic": logistic}[loss](*read_libsvm(path, n))
    timed(f, n, float(l1), float(l2), float(target))


if __name__ == "__main__":
    main(*sys.argv[1:])
