"""The order of an interleaved code's sent bits. It is fixed for good, as users rely on their codes.

It is pseudo-random, because each regular order that was tried lines up with some QAM or number of
subcarriers, and then loses up to several dB.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

# A short code feels the luck of the draw. For the lengths that fill an OFDM grid, these are the
# best of 16 draws in benchmarks/interleaver.py. Others take draw 0, which at n = 4 mixes nothing.
_DRAWS = {
    4: 1, 32: 15, 36: 15, 48: 2, 72: 7, 80: 7, 96: 6, 108: 7, 112: 12, 120: 14, 128: 8, 144: 9,
    160: 5, 168: 8, 176: 4, 180: 13, 192: 4, 208: 9, 216: 7, 224: 11, 240: 4, 252: 15, 256: 7,
    264: 5, 272: 15, 288: 1, 304: 15, 312: 14, 320: 10, 324: 1, 336: 1, 352: 7, 360: 14, 368: 10,
    384: 4, 396: 3, 400: 5, 408: 8, 416: 6, 432: 11, 448: 2, 456: 15, 464: 15, 468: 8, 480: 7,
    496: 14, 504: 15, 512: 2, 528: 11, 540: 10, 544: 11, 552: 3, 576: 2, 592: 9, 600: 1, 608: 5,
    612: 1, 624: 8, 640: 4, 648: 1, 656: 7, 672: 1, 684: 10, 688: 3, 696: 9, 704: 14, 720: 13,
    736: 7, 744: 10, 752: 5, 756: 10, 768: 4,
}  # fmt: skip


def drawn_order(n: int, draw: int) -> NDArray[np.int64]:
    """Sorts n keys from SHAKE128, which no library's version or processor changes."""
    keys = np.frombuffer(hashlib.shake_128(f"{n},{draw}".encode()).digest(8 * n), "<u8")
    return np.argsort(keys, kind="stable")


def interleaver(n: int, choice: int = 0) -> NDArray[np.int64]:
    """Bit j of the interleaved word is bit `interleaver(n)[j]` of the word without it.

    A table may make another `choice` for its link, among the draws that follow.
    """
    return drawn_order(n, _DRAWS.get(n, 0) + choice)
