"""A model to fit to data.csv. Put your own in its place."""

import math

TIMES = [0, 1, 2, 3, 4]


def decay(amplitude: float = 1.0, rate: float = 1.0) -> "dict[str, object]":
    """The arguments are the variables, and their defaults are the starts.

    Return lists under the headings of data.csv, or one number to minimise.
    Raise an exception where the model has no value.
    """
    return {"time": TIMES, "level": [amplitude * math.exp(-rate * t) for t in TIMES]}
