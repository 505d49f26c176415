"""Student's t widens the bounds that rest on a few specimens or tests."""

import numpy as np
from numpy.typing import ArrayLike


def student_deviate(freedom: ArrayLike, confidence: float) -> np.ndarray:
    """Return the t of a two-sided interval with so many degrees of freedom."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(freedom, 0.5 + confidence / 2))
