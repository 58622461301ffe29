"""Imported before NumPy, this gives BLAS one thread, so that sums do not depend on the cores."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
