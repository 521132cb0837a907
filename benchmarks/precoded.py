"""`precoded_code` against 5G and other codes, on sizes and noise that its fit never saw.

Usage: python benchmarks/precoded.py [gains] [ratios] [rare] [lengths] [edges] [two_blocks]
[seconds]
"""

import functools
import itertools

import common
import numpy as np
from common import DOCS, WORK, few, publish, run_sections, sized, timed
from matplotlib.figure import Figure

from sionna_dppolar import compare, nr_code, precoded_code, standard_code
from sionna_dppolar.bridge.nr import uplink_code

LIST_SIZES = sized((8, 32), (8,))


def drawn_sizes(count=40, lengths=(64, 1024), fewest_bits=20, seed=20):
    rng, sizes = np.random.default_rng(seed), []
    while len(sizes) < sized(count, 1):
        n = int(rng.integers(lengths[0], lengths[1] + 1))
        if fewest_bits <= (k := round(n * rng.uniform(0.15, 0.85))) <= n - 11:  # room for 5G's CRC
            sizes.append((k, n))
    return sizes


GROUPS = {"short": drawn_sizes(40, (32, 299), 12, 21), "long": drawn_sizes()}


def required(sizes, codes, list_size, folder, *settings, **options):
    options["adaptive"] = True
    return common.required(sizes, codes, list_size, f"precoded/{folder}", *settings, **options)


def counted(k, n, codes, list_size, ebno_db, frames, folder, **options):
    """Each code's errors on the same fresh frames, as the columns of a row."""
    frames = sized(frames, 100)
    ebno_db, out = round(ebno_db, 2), WORK / "precoded" / folder / f"k{k}_n{n}_L{list_size}"
    options |= {"errors": frames, "max_frames": frames, "seed": 1, "progress": False, "out": out}
    study = compare(k, n, codes, list_size, ebno_db=ebno_db, **options)
    counts = {label: point.block_errors for label, (point,) in study.points.items()}
    return {"k": k, "n": n, "list_size": list_size, "ebno_db": ebno_db, "frames": frames} | counts


def where_5g_has(target, sizes, codes, errors, margin_db=0.04):
    """`codes` is a function of k, n and the list size."""
    for list_size in LIST_SIZES:
        found = required(sizes, ["5g"], list_size, f"{target:g}_L{list_size}", target, margin_db)
        for k, n in sizes:
            both = {"5g": "5g"} | ({} if nr_code(k, n) == uplink_code(k, n) else {"nr": "nr"})
            row = counted(
                *(k, n, both | codes(k, n, list_size), list_size),
                *(found.required_ebno("5g", k, n).ebno_db, round(errors / target), f"{target:g}"),
                adaptive=target < 1e-4,
            )
            yield {"target": target} | row | {"nr": row.get("nr", row["5g"])}


def summarise(rows, *labels):
    for list_size, label in itertools.product(LIST_SIZES, labels):
        chosen = [row for row in rows if row["list_size"] == list_size]
        ratios = np.array([min(row["5g"], row["nr"]) / max(row[label], 1) for row in chosen])
        print(
            f"L = {list_size}, {label}: {np.exp(np.log(ratios).mean()):.2f} times fewer errors, "
            f"from {ratios.min():.2f} to {ratios.max():.2f}; more at {(ratios < 1).sum()} sizes"
        )


def ratios():
    def codes(k, n, list_size):
        return {"precoded": "precoded", "precoded_crc11": "precoded+crc11"}

    rows = []
    for target, errors in ((1e-3, 300), (1e-1, 2000)):
        for group, sizes in GROUPS.items():
            rows += (
                found := [{"group": group} | x for x in where_5g_has(target, sizes, codes, errors)]
            )
            print(group, target)
            summarise(found, "precoded", "precoded_crc11")
    publish("precoded_errors", rows)


def rare():
    def codes(k, n, list_size):
        targets = {"precoded": 1e-5, "made_for_1e-3": 1e-3}
        return {label: precoded_code(k, n, list_size, None, t) for label, t in targets.items()}

    rows = publish("precoded_rare", where_5g_has(1e-5, drawn_sizes(12), codes, 80, 0.12))
    summarise(rows, "precoded", "made_for_1e-3")


def gains():
    rows, sheet = [], Figure(figsize=(5.6, 3.2), layout="constrained")
    ax = sheet.add_subplot(xlabel="Sent bits n", ylabel="Gain over 5G at BLER 1e-3 (dB)")
    looks = {8: ("o", "#0072B2"), 32: ("^", "#E69F00")}
    for list_size, (group, sizes) in itertools.product(LIST_SIZES, GROUPS.items()):
        names, points = ["5g", "nr", "precoded", "dp"], []
        found = required(sizes, names, list_size, f"0.001_L{list_size}")
        for k, n in sizes:
            levels = {name: round(found.required_ebno(name, k, n).ebno_db, 3) for name in names}
            rows.append({"group": group, "k": k, "n": n, "list_size": list_size} | levels)
            best_5g = min(levels["5g"], levels["nr"])
            points.append((n, best_5g - levels["precoded"], best_5g - levels["dp"]))
        lengths, *both = np.transpose(points)
        for name, ahead in zip(names[2:], both, strict=True):
            spread = np.round([ahead.min(), ahead.mean(), ahead.max()], 2)
            print(
                group, list_size, name, spread, f"behind at {(ahead < 0).sum()} sizes", flush=True
            )
        (marker, colour), label = looks[list_size], f"L = {list_size}" * (group == "long")
        ax.plot(lengths, both[0], marker, color=colour, markersize=4, label=label)
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.3)
    ax.legend(title="Precoded code")
    sheet.savefig(DOCS / "img/gain.png", dpi=150)
    publish("precoded_gains", rows)


def _rises(sizes, list_size, folder):
    """The Eb/N0 at each size, after printing by how much a slightly longer code ever needs more."""
    sizes = sizes[: sized(None, 2)]
    found = required(sizes, ["precoded"], list_size, folder, margin_db=0.025)
    levels = {
        size: round(found.required_ebno("precoded", *size).ebno_db, 3) for size in found.sizes
    }
    rises = [
        (round(levels[long] - levels[short], 3), short, long)
        for short, long in itertools.combinations(levels, 2)
        if long[1] <= 1.07 * short[1] and long[0] * short[1] == short[0] * long[1]
    ]
    print(f"{folder}, L = {list_size}: the largest rises", *sorted(rises)[-4:], flush=True)
    return [{"k": k, "n": n, "list_size": list_size, "ebno_db": x} for (k, n), x in levels.items()]


def lengths():
    """All lengths at three rates, and more rates where the mother code doubles."""
    rows = []
    for (ones, parts), list_size in (((1, 3), 8), ((1, 2), 32), ((3, 4), 8)):
        units = {round(n / parts) for n in [*np.geomspace(64, 1100, 59), 576, 600, 640]}
        sizes = [(ones * unit, parts * unit) for unit in units]
        rows += _rises(sizes, list_size, f"rate_{ones}_{parts}")
    steps = [
        (ones * unit, parts * unit)
        for ones, parts in ((1, 6), (1, 4), (2, 5), (1, 2), (2, 3), (5, 6))
        for length in (128, 256, 512, 1024)
        for unit in (length // parts, round(1.05 * (length // parts)))
    ] + [(65, 130), (129, 258)]
    for list_size in LIST_SIZES:
        rows += _rises(steps, list_size, f"doubling_{list_size}")
    publish("precoded_lengths", rows)


def _edges():
    """The case, the sizes, the list sizes, the link, and the rivals at a size and Eb/N0."""

    def standard(*crcs):
        return lambda k, n, db: [standard_code(k, n, db, crc=crc) for crc in crcs]

    long = [(1024, 2048), (512, 2048), (2048, 4096), (3072, 4096)]
    short = [(4, 32), (8, 24), (11, 64), (12, 48), (16, 108), (19, 216)]
    departing = [(24, 96), (144, 384), (256, 768), (264, 640)]
    yield "long", long, LIST_SIZES, None, standard(6, 8, 11, 16)
    yield "sc", [*drawn_sizes(12), *long], [1], None, standard(None)
    yield "short", short, LIST_SIZES, None, lambda *_: ["dp", "standard", "5g", "nr"]
    yield "departing", departing, LIST_SIZES, None, lambda *_: ["5g", "nr"]
    yield "fading", drawn_sizes(6), LIST_SIZES, "qam16-rayleigh", lambda *_: ["5g", "nr"]
    yield "dense", [(50, 64), (53, 72), (93, 110), (950, 1024)], [32], None, lambda *_: ["nr"]


def edges():
    """At the precoded code's own BLER of 1e-3, against the best of its rivals."""

    def rows():
        for case, sizes, list_sizes, link, rivals in _edges():
            name = "precoded+crc11" if case == "dense" else "precoded"
            for list_size, (k, n) in itertools.product(list_sizes, sizes):
                found = required(
                    [(k, n)], [name], list_size, f"{case}_{list_size}", 1e-3, 0.08, link=link
                )
                ebno_db = found.required_ebno(name, k, n, list_size=list_size).ebno_db
                codes = {"precoded": name} | dict(enumerate(rivals(k, n, ebno_db)))
                frames = 10**6 if case in ("sc", "dense") else 2 * 10**5
                options = {"link": link, "adaptive": case == "long"}
                row = counted(k, n, codes, list_size, ebno_db, frames, f"{case}_counts", **options)
                counts = [row.pop(label) for label in list(row) if label.isdigit()]
                yield {"case": case} | row | {"best_rival": min(counts)}

    publish("precoded_edges", rows())


def two_blocks():
    sizes = [(360, 1088), (800, 1088), (500, 1201), (424, 1728), (1013, 1728), (936, 2160)]
    sizes += [(1706, 2400), (600, 3000), (1384, 3456), (1024, 4096)]
    sizes, names, rows = [*few(sizes)], ("nr", "precoded", "precoded+crc11"), []
    for size in LIST_SIZES:
        found = required(sizes, names, size, f"two_blocks_L{size}")
        levels = np.array([[found.required_ebno(x, k, n).ebno_db for x in names] for k, n in sizes])
        for (k, n), own in zip(sizes, levels.round(3).tolist(), strict=True):
            rows.append({"k": k, "n": n, "list_size": size} | dict(zip(names, own, strict=True)))
        gains = levels[:, :1] - levels[:, 1:]
        print(size, *(f(gains, axis=0).round(2) for f in (np.mean, np.min, np.max)))
    publish("precoded_two_blocks", rows)


def seconds():
    for n in sized((128, 250, 1000, 8192, 20_000, 32768), [50]):
        times = [
            timed(functools.partial(precoded_code, k, n))[1]
            for k in few(range(n // 50, n, n // 50))
        ]
        print(f"n = {n}: median {np.median(times):.2f} s, most {max(times):.2f} s")


if __name__ == "__main__":
    run_sections(gains, ratios, rare, lengths, edges, two_blocks, seconds)
