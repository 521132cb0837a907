"""What to say of an argument that a layer does not have, such as one of Sionna's polar blocks."""

import difflib
from collections.abc import Collection

_IS_NEEDLESS = "it only tunes Sionna's decoder, so drop it"
# A hint is given only to a layer that has the argument that comes first here.
_HINTS = {
    "L": [("list_size", "write list_size")],
    "dec_type": [("engine", "it is always SCL, and list_size=1 is SC")],
    "num_iter": [("engine", "it is always SCL, which does not iterate; list_size sets its effort")],
    "use_hybrid_sc": [("adaptive", "adaptive=True tries short lists first")],
    "use_fast_scl": [("engine", _IS_NEEDLESS)],
    "use_scatter": [("engine", _IS_NEEDLESS)],
    "cpu_only": [("engine", 'engine="native" runs on the CPU')],
    "crc_degree": [("crc", "write crc"), ("encoder", "the CRC comes from the encoder")],
    "frozen_pos": [
        ("precode", "for your own set, use DPPolarEncoder.from_code(PolarCode(n, info_pos))"),
        ("encoder", "the frozen set is the encoder's, and FastSCLDecoder takes frozen_pos"),
    ],
    "n": [("encoder", "the length comes from the encoder")],
    "ind_iil_inv": [("encoder", "the order of the bits comes from the encoder")],
    "channel_type": [
        ("precode", "for 5G's code, use DPPolarEncoder.from_code(nr_code(k, n, channel_type))")
    ],
    "verbose": [("k", "print(encoder.code) describes the code")],
    "check_input": [("k", "bits are always checked, so drop it")],
    "output_dtype": [("precision", 'precision="double" gives float64')],
    "dtype": [("precision", 'precision="double" gives float64')],
    "device": [("trainable", "in TensorFlow, tf.device chooses the device")],
}


def hint_for(name: str, known: Collection[str]) -> str | None:
    if name in _HINTS:
        return next((hint + "." for needed, hint in _HINTS[name] if needed in known), None)
    close = difflib.get_close_matches(name, known, 1, 0.8)
    return f"did you mean {close[0]!r}?" if close else None
