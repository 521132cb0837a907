"""The terms on which curves meet: the marks and notes that every table, file and plot carries."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ...simulation.interpolation import Crossing
from ...simulation.links.channels import channel_of
from ...support.storage import Settings
from ..figures.view import false_alarm_words
from .record import AS_IT_IS, INTERLEAVED, Curve, Record, Size, Terms

MOST_COST = 1.5
UNLIKE = "*"  # after a gain whose two codes differ in their error detection


class Gain(NamedTuple):
    db: Crossing
    over: str  # the rival's label
    terms: str
    is_like_for_like: bool

    @property
    def mark(self) -> str:
        return "" if self.is_like_for_like else UNLIKE


def _crc(bits: int | None) -> str:
    return {None: "unknown error detection", 0: "no CRC"}.get(bits, f"CRC{bits}")


def detection(terms: Terms, settings: Settings) -> str:
    if "false_alarm" not in settings:
        return "no error detection" if terms.crc_bits == 0 else _crc(terms.crc_bits)
    return f"{_crc(terms.crc_bits)} and {false_alarm_words(settings, terms.crc_passes)}"


def _detect_alike(ours: Terms, theirs: Terms, settings: Settings) -> bool:
    if "false_alarm" not in settings:
        return ours.crc_bits is not None and ours.crc_bits == theirs.crc_bits
    first, second = (terms.crc_passes or settings["false_alarm"] for terms in (ours, theirs))
    return bool(second / 2 < first < 2 * second)


def gain(
    ours: tuple[Crossing | None, Terms],
    theirs: tuple[Crossing | None, Terms],
    over: str,
    settings: Settings,
) -> Gain | None:
    """The margin takes the two as independent. On shared noise it is somewhat too wide."""
    (own, own_terms), (other, other_terms) = ours, theirs
    if not (own and other):
        return None
    db = Crossing(other.ebno_db - own.ebno_db, math.hypot(own.margin, other.margin))
    first, second = detection(own_terms, settings), detection(other_terms, settings)
    terms = f"{first} on both" if first == second else f"{first} against {second}"
    return Gain(db, over, terms, _detect_alike(own_terms, other_terms, settings))


def marks(curve: Curve, size: Size, settings: Settings) -> list[str]:
    if not (cell := curve.cells.get(size)):
        return []
    found = [detection(cell.terms, settings)]
    if cell.terms.sent and channel_of(settings).bits_differ:
        found.append(f"sent {cell.terms.sent}")
    if cell.terms.is_scrambled:
        found.append("scrambled")
    if curve.is_superseded:
        found.append("superseded")
    if curve.is_unfinished:
        found.append("unfinished")
    return found


def marks_over_sizes(curve: Curve, settings: Settings) -> str:
    found: dict[str, list[Size]] = {}
    for size in curve.filled:
        found.setdefault(", ".join(marks(curve, size, settings)), []).append(size)
    if len(found) == 1:
        return next(iter(found))
    return "; ".join(f"{text} {_at(sizes)}" for text, sizes in found.items())


def _at(sizes: list[Size]) -> str:
    more = f" and {len(sizes) - 1} more" if sizes[1:] else ""
    return f"at k = {sizes[0][0]}, n = {sizes[0][1]}{more}"


def legend_marks(curve: Curve, settings: Settings) -> dict[str, str]:
    """Short ones, for a plot."""
    every = [cell.terms for cell in curve.filled.values()]
    known = sorted({terms.crc_bits for terms in every if terms.crc_bits is not None})
    found = dict.fromkeys(["crc", "sent", "superseded", "unfinished"], "")
    if "CRC" not in curve.title:
        found["crc"] = " or ".join(map(_crc, known))
    if curve.list_size and channel_of(settings).bits_differ and curve.kind != "multilevel":
        ways = {terms.sent for terms in every if not terms.is_5g} - {None, INTERLEAVED}
        found["sent"] = " or ".join("no interleaver" if x == AS_IT_IS else str(x) for x in ways)
    if curve.is_superseded:
        found["superseded"] = "superseded"
    if curve.is_unfinished:
        found["unfinished"] = "unfinished"
    if passes := [terms.crc_passes for terms in every if terms.crc_passes]:
        found["false_alarm"] = false_alarm_words(settings, min(passes), max(passes))
    return found


def _on_cost(curves: Mapping[str, Curve]) -> Iterator[str]:
    """Each polar code that takes far more LLR updates than another of its size and list size."""
    costs: dict[tuple[int, int, int | None], dict[str, Terms]] = {}
    for curve in curves.values():
        for size, cell in curve.filled.items():
            if cell.terms.llr_updates is not None and not curve.is_superseded:
                costs.setdefault((*size, curve.list_size), {})[curve.title] = cell.terms
    dearer: dict[tuple[str, str], list[str]] = {}
    for (k, n, list_size), found in costs.items():
        cheapest, least = min(found.items(), key=lambda item: item[1].llr_updates or 0)
        for title, own in found.items():
            if (ratio := (own.llr_updates or 0) / (least.llr_updates or 1)) > MOST_COST:
                dearer.setdefault((title, cheapest), []).append(
                    f"At {k = }, {n = }, L = {list_size}, {title} takes {ratio:.1f} times the LLR "
                    f"updates of {cheapest}, with a mother length of {own.mother_n} against "
                    f"{least.mother_n}."
                )
    for first, *more in dearer.values():
        yield (
            f"{first} It takes over {MOST_COST} times as many in {len(more)} more cases."
            if more
            else first
        )


def notes(record: Record, gains: Iterable[tuple[str, Gain]]) -> list[str]:
    """`gains` has each curve's label with each of its gains."""
    curves = record.labelled
    found = [*record.notes, *(note for curve in record.curves for note in curve.notes)]
    if labels := [label for label, curve in curves.items() if curve.is_unfinished]:
        found.append(
            "Interrupted: some points have fewer errors than asked for, or are missing, in: "
            f"{'; '.join(labels)}."
        )
    if any(curve.is_superseded for curve in record.curves):
        found.append(
            "A superseded curve holds saved counts whose name now stands for another code, or for "
            "another way of sending it."
        )
    found += _on_cost(curves)
    if varied := record.with_a_code_for_each_list():
        found.append(f"Each list size has a code of its own for: {', '.join(varied)}.")
    for label, each in gains:
        if not each.is_like_for_like:
            found.append(f"{UNLIKE} {label} over {each.over} is not like for like: {each.terms}.")
    return list(dict.fromkeys(found))
