"""A black box in Python: fits the decay a * exp(-k * t) + c to measurements.

    zopn-host --exec 'python3 examples/plugins/python/box.py'
"""

import json
import math
import sys
from typing import Any

TIMES = [0.5 * i for i in range(20)]
MEASURED = [2.5 * math.exp(-0.7 * t) + 0.3 for t in TIMES]


def f(x: list[float]) -> float:
    """The sum of squared misfits."""
    a, k, c = x
    return sum((a * math.exp(-k * t) + c - y) ** 2 for t, y in zip(TIMES, MEASURED))


def answer(request: dict[str, Any]) -> dict[str, Any]:
    # A black box may leave this out, if it is always given --dim, --x0 or --var.
    if request.get("op") == "describe":
        return {"names": ["a", "k", "c"], "x0": [1, 1, 0], "lower": [None, 0, None]}
    try:
        return {"f": f(request["x"])}
    except (ArithmeticError, ValueError) as error:
        return {"error": str(error)}


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps({"id": request["id"], **answer(request)}), flush=True)
