"""Names for the kinds of array that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Bits = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Tensor = Any  # of NumPy, TensorFlow or PyTorch, which share no type


def mask_of(positions: ArrayLike, n: int) -> Mask:
    mask = np.zeros(n, bool)
    mask[np.asarray(positions, np.int64)] = True
    return mask
