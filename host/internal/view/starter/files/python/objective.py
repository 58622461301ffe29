"""This black box fits a decay curve to five readings.

Put your own function in the place of misfit, and its variables in zopn.toml.
"""

import json
import math
import sys

READINGS = [3.02, 1.79, 1.12, 0.66, 0.41]  # taken at the times 0, 1, 2, ...


def misfit(x: list[float]) -> float:
    """Returns the value to minimise. Raise an exception where there is none."""
    amplitude, rate = x
    return sum((amplitude * math.exp(-rate * t) - y) ** 2 for t, y in enumerate(READINGS))


def serve() -> None:
    """Answers each request of zopn-host with one line."""
    for line in sys.stdin:
        request = json.loads(line)
        reply = {"id": request["id"]}
        try:
            reply["f"] = float(misfit(request["x"]))
        except Exception as error:
            reply["error"] = f"{type(error).__name__}: {error}"
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    serve()
