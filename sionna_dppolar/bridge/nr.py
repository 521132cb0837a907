"""Sionna's 5G polar chain, read into a PolarCode that the native decoder can decode."""

import contextlib
import copy
import io
import warnings
from typing import Any

import numpy as np

from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching
from .generation import computing_now, phy, to_numpy, to_tensor


def read_chain(encoder: Any) -> PolarCode:
    if not isinstance(encoder, phy("fec.polar").Polar5GEncoder):
        raise TypeError(f"Expected Sionna's Polar5GEncoder, not {type(encoder).__name__}.")
    k, n, mother_n = encoder.k_target, encoder.n_target, encoder.n_polar
    # TS 38.212, section 5.4.1.2: puncture up to rate 7/16, and shorten above it.
    shortened = n < mother_n and 16 * encoder.k_polar > 7 * n
    sent = to_numpy(encoder._ind_rate_matching).astype(int).tolist()
    interleaver = encoder._ind_input_int if encoder._channel_type == "downlink" else None
    code = PolarCode(
        n,
        np.delete(np.arange(mother_n), to_numpy(encoder.frozen_pos)),
        encoder.enc_crc.crc_degree,
        bit_order=None if interleaver is None else np.argsort(interleaver),
        rate_matching=RateMatching(mother_n, tuple(sent), bool(shortened)),
        provenance={"construction": "5g", "channel_type": encoder._channel_type},
    )
    # The indices are private to Sionna, so confirm them on a basis of the code.
    basis = np.eye(k, dtype=np.uint8)
    with computing_now():  # on a copy, as a call would build the user's encoder
        words = to_numpy(copy.deepcopy(encoder)(to_tensor(basis)))
    if not np.array_equal(code.encode(basis), words):
        raise ImportError(
            "This Sionna's Polar5GEncoder works in a way that sionna-dppolar does not know; "
            "upgrade sionna-dppolar, or use Sionna 0.19.2, 1.2 or 2.2."
        )
    return code


def uplink_code(k: int, n: int) -> PolarCode:
    make_encoder = phy("fec.polar").Polar5GEncoder
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about parity-check bits, which the docs mention
            encoder = make_encoder(k, n)
    except (ValueError, AssertionError, IndexError) as error:
        raise ValueError(f"5G has no polar code with k = {k}, n = {n} (Sionna: {error})") from None
    return read_chain(encoder)
