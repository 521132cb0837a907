"""BLER of the codes: the paper's figure, and the designs against 5G.

Usage: python benchmarks/codes.py [figure] [required] [own_snr] [rare_designs]
"""

import itertools

from common import DOCS, WORK, publish, required_rows, run_sections, sized
from matplotlib.figure import Figure

from sionna_dppolar import compare, dp_code, standard_code
from sionna_dppolar.codes.polar_code import shipped_names

PAPER_SIZES = [(256, 77), (256, 128), (512, 154), (512, 358), (1024, 512), (1024, 717)]
# Of the DP code and the standard code at those sizes: the best of 1 to 16 bits, at 2.5 dB.
BEST_CRCS = [(2, 8), (4, 6), (3, 7), (3, 8), (2, 8), (2, 9)]
RARE_SIZES = [(64, 128), (128, 256), (358, 512), (512, 1024)]


def _papers_codes(k, n, dp_crc, standard_crc):
    """Its standard codes are made for 2 dB, at every rate."""
    return {
        "DP-polar": "dp",
        "Standard polar": standard_code(k, n, 2.0),
        "5G": "5g",
        f"DP-polar + best CRC ({dp_crc})": dp_code(k, n, crc=dp_crc),
        f"Standard polar + best CRC ({standard_crc})": standard_code(k, n, 2.0, crc=standard_crc),
    }


def figure():
    sheet, rows = Figure(figsize=(10, 11), layout="constrained"), []
    panels = zip(sheet.subplots(3, 2).flat, sized(PAPER_SIZES, [(32, 12)]), BEST_CRCS, strict=False)
    for ax, (n, k), crcs in panels:
        codes = _papers_codes(k, n, *crcs)
        study = compare(k, n, codes, errors=100, out=WORK / f"figure/n{n}_k{k}", progress=False)
        study.plot(ax=ax)
        for label, points in study.points.items():
            print(n, k, label, study.required_ebno(label), flush=True)
            for ebno_db, frames, block_errors in points:
                counts = {"ebno_db": ebno_db, "frames": frames, "block_errors": block_errors}
                rows.append({"n": n, "k": k, "code": label} | counts)
    sheet.savefig(DOCS / "img/paper_figure.png", dpi=110)
    publish("paper_figure", rows)


def _named(*names):
    return {name: name for name in names}


def required():
    def rows():
        for n, k in PAPER_SIZES:
            designs = (f"n{n}_k{k}_L32_{kind}" for kind in ("plain", "precoded"))
            codes = {"standard": standard_code(k, n, 2.0)}
            codes |= _named("dp", "5g", "precoded", *designs)
            yield from required_rows(k, n, codes, 32, "required", margin_db=0.025)

    publish("required_ebno", rows())


def own_snr():
    """The standard code at its best, which is when it is made for the SNR that it needs."""
    sizes = ((k, n, _named("standard"), 32, "own_snr") for n, k in PAPER_SIZES)
    publish("standard_own_snr", (row for x in sizes for row in required_rows(*x, margin_db=0.025)))


def rare_designs():
    def rows():
        for (k, n), target in itertools.product(RARE_SIZES, (1e-5, 1e-3)):
            designs = [name for name in shipped_names() if f"n{n}_k{k}_L32_precoded" in name]
            codes = _named("5g", "precoded", *designs)
            folder = f"rare_designs/{target:g}"
            for row in required_rows(k, n, codes, 32, folder, target, 0.015, adaptive=True):
                yield {"target": target} | row

    publish("rare_designs", rows())


if __name__ == "__main__":
    run_sections(figure, required, own_snr, rare_designs)
