"""BLER of the codes: the paper's figure, and the designs against 5G.

Usage: python benchmarks/codes.py [figure] [required] [other_designs] [rare_designs]
"""

import functools
import itertools

from common import DOCS, WORK, publish, required_rows, run_sections, sized
from matplotlib.figure import Figure
from speed import timed

from sionna_dppolar import PolarCode, compare
from sionna_dppolar.cli import main as dppolar
from sionna_dppolar.codes.polar_code import shipped_names

PAPER_SIZES = [(256, 77), (256, 128), (512, 154), (512, 358), (1024, 512), (1024, 717)]
RARE_SIZES = [(64, 128), (128, 256), (358, 512), (512, 1024)]
OTHER_DESIGNS = sized([(128, 64, 32), (108, 40, 8), (432, 140, 8)], [(32, 12, 8)])


def figure():
    sheet, rows = Figure(figsize=(10, 11), layout="constrained"), []
    names = ["dp", "standard", "5g", "dp+best-crc", "standard+best-crc"]
    for ax, (n, k) in zip(sheet.subplots(3, 2).flat, sized(PAPER_SIZES, [(32, 12)]), strict=False):
        study = compare(k, n, names, errors=100, out=WORK / f"figure/n{n}_k{k}", progress=False)
        study.plot(ax=ax)
        for label, points in study.points.items():
            chosen_at = study.codes[label].provenance.get("crc_chosen_at_db")
            print(n, k, label, study.required_ebno(label), chosen_at or "", flush=True)
            rows += [
                {"n": n, "k": k, "code": label} | dict(zip(point._fields, point, strict=True))
                for point in points
            ]
    sheet.savefig(DOCS / "img/paper_figure.png", dpi=110)
    publish("paper_figure", rows)


def _named(*names):
    return {name: name for name in names}


def required():
    def rows():
        for n, k in PAPER_SIZES:
            designs = (f"n{n}_k{k}_L32_{kind}" for kind in ("plain", "precoded"))
            codes = _named("standard", "dp", "5g", "precoded", *designs)
            yield from required_rows(k, n, codes, 32, "required", margin_db=0.025)

    publish("required_ebno", rows())


def other_designs():
    def rows():
        for n, k, size in OTHER_DESIGNS:
            path = WORK / f"n{n}_k{k}_L{size}_precoded.json"
            WORK.mkdir(exist_ok=True)
            if not path.exists():
                command = [*f"design -k {k} -n {n} -L {size} --precode --out".split(), str(path)]
                command += sized([], ["--effort", "0.02", "--target-bler", "0.01"])
                print(f"Designed in {timed(functools.partial(dppolar, command))[1]:.0f} s")
            codes = _named("5g", "precoded") | {"design": PolarCode.load(path)}
            yield from required_rows(k, n, codes, size, "other_designs", margin_db=0.01)

    publish("other_designs", rows())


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
    run_sections(figure, required, other_designs, rare_designs)
