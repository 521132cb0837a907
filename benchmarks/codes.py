"""BLER of the codes: the paper's figure, and the designs against 5G.

Usage: python benchmarks/codes.py [figure] [required] [other_designs]
"""

from common import DOCS, WORK, publish, required_ebno, run_sections
from matplotlib.figure import Figure

from sionna_dppolar import PolarCode, Study, compare
from sionna_dppolar.cli import main as dppolar

PAPER_SIZES = [(256, 77), (256, 128), (512, 154), (512, 358), (1024, 512), (1024, 717)]
OTHER_DESIGNS = [(128, 64, 32), (108, 40, 8), (256, 128, 8)]


def figure():
    sheet, rows = Figure(figsize=(10, 11), layout="constrained"), []
    names = ["dp", "standard", "5g", "dp+best-crc", "standard+best-crc"]
    for ax, (n, k) in zip(sheet.subplots(3, 2).flat, PAPER_SIZES, strict=True):
        study = compare(k, n, names, errors=100, out=WORK / f"figure/n{n}_k{k}", progress=False)
        study.plot(ax=ax)
        for label, points in study.points.items():
            chosen_at = study.codes[label].provenance.get("crc_chosen_at_db")
            print(n, k, label, study.required_ebno(label), chosen_at or "", flush=True)
            rows += [{"n": n, "k": k, "code": label} | point._asdict() for point in points]
    sheet.savefig(DOCS / "img/paper_figure.png", dpi=110)
    publish("paper_figure", rows)


def required():
    def rows():
        for n, k in PAPER_SIZES:
            drawn = Study.load(WORK / f"figure/n{n}_k{k}")
            guesses = {"dp": "DP-polar", "standard": "Standard polar", "5g": "5G"}
            for name in (*guesses, "plain", "precoded"):
                code = name if name in guesses else f"n{n}_k{k}_L32_{name}"
                guess = name in guesses and drawn.required_ebno(guesses[name])
                found = required_ebno(
                    k,
                    n,
                    code,
                    32,
                    f"required/n{n}_k{k}_{name}",
                    300,
                    (guess and guess.ebno_db) or None,
                )
                yield {"n": n, "k": k, "code": name} | found

    publish("required_ebno", rows())


def other_designs():
    def rows():
        for n, k, size in OTHER_DESIGNS:
            path = WORK / f"n{n}_k{k}_L{size}_precoded.json"
            WORK.mkdir(exist_ok=True)
            if not path.exists():
                dppolar([*f"design -k {k} -n {n} -L {size} --precode --out".split(), str(path)])
            for name, code in {"dp": "dp", "5g": "5g", "precoded": PolarCode.load(path)}.items():
                found = required_ebno(k, n, code, size, f"other_designs/{path.stem}_{name}", 300)
                yield {"n": n, "k": k, "list_size": size, "code": name} | found

    publish("other_designs", rows())


if __name__ == "__main__":
    run_sections(figure, required, other_designs)
