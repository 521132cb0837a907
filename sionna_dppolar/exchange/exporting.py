"""Writing codes in other tools' formats."""

import warnings

import numpy as np

from ..codes.polar_code import EXTRAS, PolarCode, check_not_scrambled, check_one_block
from ..codes.transform import bit_reversal
from ..support import checks, storage
from . import aff3ct, arrays, matrix_files, subcodes
from .code_files import foreign_suffix
from .linear_codes import MATRICES
from .meanings import LAYOUTS, RANKINGS, SETS


def _write_whole(code: PolarCode, path: storage.PathLike, meaning: str | None) -> None:
    suffix = foreign_suffix(path)
    if meaning and suffix in (".pc", *subcodes.SUFFIXES):
        raise ValueError(f"A {suffix} file has a meaning of its own; drop it, or use a .npy name.")
    if suffix in subcodes.SUFFIXES:
        return subcodes.write_specification(path, code)
    checks.one_of("For a matrix, meaning", meaning, MATRICES)
    if meaning == "generator":
        return matrix_files.write_matrix(path, code.generator_matrix(), "G")
    return matrix_files.write_matrix(path, code.parity_check_matrix(), "H")


def export_code(
    code: PolarCode,
    path: storage.PathLike,
    *,
    meaning: str | None = None,
    base: int | None = None,
    layout: str = "positions",
    bit_reversed: bool = False,
) -> None:
    """Write a code to a .pc, .spec, .alist, .npy, .mat, .txt, .csv or .tsv file.

    A matrix holds any code. A .spec file, the specification of a polar subcode, holds any whose
    bits are sent once and in order. Lists and masks hold only a set, so they refuse a code with
    more, such as a precoder; its CRC bits count as information bits, so give `crc` on import.
    Only a generator matrix keeps systematic encoding, and other files give a warning.

    Parameters
    ----------
    code : PolarCode
        The code to write.
    path : file
        Its suffix chooses the format.
    meaning : "info", "frozen", "generator" or "parity-check"
        All but .pc and .spec files need it.
    base : 0 or 1
        Lists of positions need it.
    layout : "positions" or "mask"
        How the set is listed.
    bit_reversed : bool
        Number the bit-channels with the bits of each index reversed.
    """
    check_one_block(code, "export_code")
    check_not_scrambled(code, str(path))
    checks.one_of("layout", layout, LAYOUTS)
    _write(code, path, meaning, base, layout, bit_reversed)
    if code.systematic and meaning != "generator":
        is_whole = meaning in MATRICES or foreign_suffix(path) in subcodes.SUFFIXES
        warnings.warn(
            f"{path} keeps the code's {'codewords' if is_whole else 'rows'}, and not that its "
            "encoding is systematic; ask for that in the tool that reads it.",
            stacklevel=2,
        )


def _write(
    code: PolarCode,
    path: storage.PathLike,
    meaning: str | None,
    base: int | None,
    layout: str,
    bit_reversed: bool,
) -> None:
    suffix = foreign_suffix(path)
    if suffix in (".alist", *subcodes.SUFFIXES) or meaning in MATRICES:
        if bit_reversed or base == 1 or layout == "mask":
            raise ValueError("A matrix or a .spec file takes no base, layout or bit_reversed.")
        return _write_whole(code, path, meaning)
    parts: dict[str, object] = {"interleaver": code.has_interleaver, "precoder": code.precoder}
    parts |= {"rate matching": code.rate_matching}
    parts |= {name: getattr(code, name) for name in EXTRAS if name != "systematic"}
    if part := next((name for name, value in parts.items() if value), None):
        raise ValueError(
            f"A {suffix} file of positions cannot hold this code's {part}; save it as .json"
            f"{'' if part == 'interleaver' else ' or .spec'}, or as a matrix."
            f"{' An encoder with interleave=False has none.' if part == 'interleaver' else ''}"
        )
    checks.flag("bit_reversed", bit_reversed)
    numbers = bit_reversal(code.n) if bit_reversed else np.arange(code.n)
    info, frozen = np.sort(numbers[code.info_pos]), np.sort(numbers[code.frozen_pos])
    if suffix == ".pc":
        aff3ct.check_options(meaning, base, layout)
        aff3ct.write_order(path, info, frozen)
        aff3ct.warn_unless_systematic(code)
        return
    if meaning in RANKINGS:
        raise ValueError(f"A code holds no ranking; write {path} with the meaning info or frozen.")
    checks.one_of("meaning", meaning, SETS)
    rows = info if meaning == "info" else frozen
    if layout == "mask":
        arrays.write_array(path, np.bincount(rows, minlength=code.n), f"{meaning}_mask")
    else:
        checks.one_of("base", base, (0, 1))
        arrays.write_array(path, rows + (base or 0), f"{meaning}_pos")
