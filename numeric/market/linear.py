"""Small dense matrices, in either number type."""

import numpy as np

from derive.errors import PrecisionError
from numeric.arithmetic import Arithmetic, Array, Multiple


def inverse(matrix: Array, arithmetic: Arithmetic) -> Array:
    """The inverse of a matrix whose rows may differ greatly in size."""
    try:
        sizes = abs(matrix).max(axis=1)
        balanced = matrix / sizes[:, None]
        if isinstance(arithmetic, Multiple):
            inverted = np.array(arithmetic.mp.inverse(balanced.tolist()).tolist())
        else:
            inverted = np.linalg.inv(balanced)
        if arithmetic.is_finite(inverted).all():
            return np.asarray(inverted / sizes)
    except (ZeroDivisionError, np.linalg.LinAlgError):
        pass
    raise PrecisionError("Newton's method met a singular matrix", "Ask for more digits.")
