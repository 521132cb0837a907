"""3GPP's three studies of control channels, by the commands of docs/proposals.md.

Usage: python benchmarks/proposals.py [small] [segments] [downlink]
"""

import csv
import itertools
import re
import shlex

from common import ROOT, WORK, few, publish, run_sections, sized, spread

from sionna_dppolar.cli import main

COLUMNS = "code", "k", "n", "list_size", "target_bler", "esno_db", "gain_db", "gain_margin_db"
TOY = ["--target-bler", "0.3", "--margin", "1"]


def _rows(name, *changes):
    """A later flag takes the place of the page's own."""
    page = (ROOT / "docs/proposals.md").read_text("utf-8")
    command = re.search(rf"^dppolar (sweep .*) --out results/{name}$", page, re.MULTILINE)[1]
    out = WORK / "proposals" / re.sub(r"\W", "_", "".join([name, *changes]))
    main([*shlex.split(command), *changes, *sized([], TOY), "--out", str(out)])
    with open(out / "results.csv", encoding="utf-8") as file:
        return [{x: row[x] for x in COLUMNS} for row in csv.DictReader(file)]


def _report(name, variants, group_of):
    rows = publish(f"proposals_{name}", (x for own in few(variants) for x in _rows(name, *own)))

    def key(row):
        return row["code"], row["list_size"], row["target_bler"], group_of(row)

    for group, own in itertools.groupby(sorted(rows, key=key), key):
        if gains := [float(row["gain_db"]) for row in own if row["gain_db"]]:
            print(*group, len(gains), spread(gains))


def small():
    variants = sized([[], ["--target-bler", "1e-3"]], [["-k", "7", "-n", "32"]])
    _report("small", variants, lambda row: (int(row["k"]) > 6, int(row["n"])))


def segments():
    """Every k at rate 1/2. The other agreed conditions take every 24th."""
    others = [["--rate", "1/8"], ["--rate", "3/4"], ["-L", "16"], ["--target-bler", "1e-3"]]
    variants = [[], *([*x, "-k", "1712:384:3840"] for x in others)]
    _report(
        "segments", sized(variants, [["-k", "1712"]]), lambda x: round(int(x["k"]) / int(x["n"]), 2)
    )


def downlink():
    _report("downlink", sized([[]], [["-k", "150", "-n", "864"]]), lambda row: int(row["n"]))


if __name__ == "__main__":
    run_sections(small, segments, downlink)
