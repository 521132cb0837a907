"""`TensorOps` in NumPy, which runs the tensor engine with nothing to compile."""

import numpy as np
from scipy.special import logsumexp

from sionna_dppolar.decoding.native import ArrayOps


class NumPyOps(ArrayOps):
    is_eager = True
    bit_type = "bool"

    def __init__(self, constants):
        vars(self).update(constants=constants, logsumexp=logsumexp, broadcast=np.broadcast_to)
        vars(self).update(shift_right=np.right_shift, atan2=np.arctan2, unstack=list)

    def take(self, x, indices, axis=0):
        return x.take(indices, axis)

    def rows(self, x, start, count):
        return x[start : start + count]

    def arange(self, count, like):
        return np.arange(count)

    def pad_row(self, x):
        return np.pad(x, [(0, 1), (0, 0)])

    def multiply_add(self, x, y, addend):
        return x * y + addend

    def sum(self, x, axis):
        return x.sum(axis, dtype=x.dtype)

    def smallest(self, x, count):
        order = np.argsort(x, axis=1, kind="stable")[:, :count]
        return np.take_along_axis(x, order, 1), order

    def switch(self, choice, branches):
        return branches[min(choice, len(branches) - 1)]()
