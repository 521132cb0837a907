"""From the entries of a comparison to its schemes, each with its place in the record."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..codes.code import Code, has_an_interleaver, takes_symbols
from ..construction.nr import is_5g
from ..decoding import false_alarms
from ..decoding.modes import Modes
from ..simulation.batch import usual_form
from ..simulation.blocks import Baseline, BlockPair, BlockScheme
from ..simulation.receivers import WholeLink
from ..simulation.schemes import Scheme, fingerprint
from ..simulation.workers import Task
from . import notes
from .catalog import USERS, Order
from .figures.styles import kind_of
from .named_codes import (
    DoesNotFit,
    Entries,
    Entry,
    NamedCodes,
    Unavailable,
    family_of,
    is_kept,
    labelled,
    name_of,
    uses_table,
)
from .results import detection, migrate
from .results.record import AS_IT_IS, INTERLEAVED, SHUFFLED, Cell, Curve, Size
from .run import Run


class Measured(NamedTuple):
    """A scheme, and where its counts go."""

    title: str
    scheme: Scheme
    cell: Cell


def _fingerprint(code: Code | Baseline) -> str:
    return code.fingerprint() if isinstance(code, Baseline) else fingerprint(code)


def _scheme(run: Run, code: Code | Baseline, list_size: int) -> tuple[Scheme, str]:
    """And how it is sent."""
    modes, detects = run.modes, run.modes.false_alarm is not None
    if isinstance(code, Baseline):
        if run.scheduler is not None and isinstance(code, BlockPair):
            code.as_on_a_worker("The blocks")
        sent = SHUFFLED if run.channel.shuffles and not code.keeps_order else AS_IT_IS
        return WholeLink(code, None, rounds=run.rounds) if run.rounds > 1 else BlockScheme(
            code, None
        ), sent
    if takes_symbols(code):
        lacking = modes.not_multilevel
        run.record.note(*notes.on_multilevel(code, run.channel, lacking))
        modes = Modes(**{name: x for name, x in modes.unusual.items() if name not in lacking})
        return Scheme(code, list_size, modes, "symbols"), AS_IT_IS
    scheme = Scheme(code, list_size, modes)
    if detects or run.rounds > 1:
        modes = replace(modes, false_alarm=None) if is_5g(code) else modes
        scheme = WholeLink(
            code, list_size, modes, "logits", run.rounds, detects, run.empty_frames is None
        )
    if usual_form(run.channel, code) == "shuffled":
        return scheme, SHUFFLED
    return scheme, INTERLEAVED if has_an_interleaver(code) else AS_IT_IS


def _check_suits_link(title: str, code: Code | Baseline, run: Run) -> None:
    """A curve that refuses no frame would look better than those that do."""
    if run.rounds > 1 and isinstance(code, Code) and takes_symbols(code):
        raise Unavailable(f"{title} is left out. Its decoder takes only one transmission.")
    rate = run.modes.false_alarm
    if rate is None or (isinstance(code, Code) and is_5g(code)):
        return
    if isinstance(code, Baseline) or takes_symbols(code):
        raise Unavailable(f"{title} is left out. Its decoder cannot keep to a false_alarm rate.")
    try:
        false_alarms.log_limit(code.k, code.n, rate)
    except ValueError as error:
        raise DoesNotFit(error) from None


@dataclass
class _Gathering:
    run: Run
    sizes: list[Size]
    is_sweep: bool  # which leaves gaps where a study refuses, and keeps no codes

    def _made(self, label: str | None, entry: Entry, list_size: int) -> Task[tuple[str, Any]]:
        """The entry's title, and its code at each size where it has one."""
        run, name = self.run, name_of(entry)
        saved = [curve for curve in run.record.curves if curve.list_size in (list_size, None)]
        for curve in saved:
            if curve.code and curve.name == name and is_kept(name):
                run.record.note(notes.on_kept(label or curve.title, curve.code, run.target_bler))
                return label or curve.title, {self.sizes[0]: curve.code}
        own = [x for x in saved if (x.title == label if label else x.name in (name, ""))]
        prints = {cell.fingerprint for curve in own for cell in curve.cells.values() if cell}

        def is_saved(code: Code | Baseline) -> bool:
            return bool(prints) and _fingerprint(code) in prints

        codes, gaps = {}, []
        for k, n in self.sizes:
            order = Order(k, n, list_size, run.target_bler, run.channel, run.table, **run.choices)
            named = NamedCodes(order, run.seed, run.interleave, is_saved)
            try:
                if k > n:
                    raise Unavailable("No code has more payload bits than sent bits.")
                usual, code = yield from named.resolve(entry)
                _check_suits_link(usual, code, run)
            except (Unavailable, DoesNotFit) as reason:
                if isinstance(reason, DoesNotFit) and not self.is_sweep:
                    raise
                gaps.append(f"At {k = }, {n = }: {reason}" if self.is_sweep else str(reason))
                continue
            if self.is_sweep:  # the best length differs from size to size
                usual = re.sub(r"(?<=best CRC) \(\d+\)", "", usual)
            if (code.k, code.n) == (k, n):
                codes[k, n], label = code, label or usual
            elif not self.is_sweep:
                raise ValueError(
                    f"{label or usual} has k = {code.k}, n = {code.n}, but the study has "
                    f"{k = }, {n = }; compare codes of one size."
                )
        if len(gaps) > 1:
            gaps = [f"{gaps[0]} So it is at {len(gaps) - 1} more sizes."]
        run.record.note(*gaps)
        if self.is_sweep and not codes:
            run.record.note(f"{label or name or 'A code'} has none of these sizes.")
        return label or "", codes

    def _placed(self, curve: Curve, code: Code | Baseline, list_size: int) -> Measured:
        record, (scheme, sent) = self.run.record, _scheme(self.run, code, list_size)
        if migrate.shuffles_every_code(record.settings):
            sent = migrate.sent_as_begun(code, record.settings)
        new = Cell(_fingerprint(code), sent)
        cell = curve.cells.get(scheme.size) or [*record.cells_like(curve, scheme.size, new), new][0]
        if cell.fingerprint != new.fingerprint:
            raise ValueError(
                f"The {'sweep' if self.is_sweep else 'study'} already has another code labelled "
                f"{record.label(curve)!r} at k = {code.k}, n = {code.n}; give this one another "
                "name, or use another folder."
            )
        cell.sent = cell.sent or migrate.sent_as_begun(code, record.settings)
        curve.cells[scheme.size] = cell
        record.note(migrate.note_on(code))
        if isinstance(code, Code):
            record.note(notes.on_sionnas_5g(code), notes.on_changes(curve.title, code))
        if self.run.modes.false_alarm and not scheme.modes.false_alarm:
            curve.crc_passes = max(curve.crc_passes or 0, detection.crc_passes(code, list_size))
        if (self.run.empty_frames or self.run.other_frames) and (
            not scheme.list_size or scheme.form == "symbols"
        ):
            record.note(f"{curve.title} gets no empty frames, and none for another receiver.")
        if cell.sent == SHUFFLED:
            scheme = replace(scheme, form="shuffled")
        return Measured(curve.title, scheme, cell)

    def add(self, label: str | None, entry: Entry, list_size: int) -> list[Measured]:
        record, name = self.run.record, name_of(entry)
        title, codes = self.run.workers.finish(self._made(label, entry, list_size))
        if not codes:
            return []
        first = next((code for code in codes.values() if isinstance(code, Code)), None)
        changed = (x for x in codes.values() if isinstance(x, Code) and "changes" in x.provenance)
        new = Curve(title, name, kind_of(next(changed, first), name), list_size if first else None)
        new.code = None if self.is_sweep else first
        curve = record.labelled.get(record.label(new), new)
        if curve is new:
            record.curves.append(new)
        curve.cells = dict.fromkeys(self.sizes) | curve.cells
        placed = [self._placed(curve, code, list_size) for code in codes.values()]
        curve.name = name
        return placed


def gather(run: Run, codes: Entries, sizes: list[Size], is_sweep: bool) -> list[list[Measured]]:
    """What each curve has to measure. A scheme that several have goes to the first."""
    gathering, curves = _Gathering(run, sizes, is_sweep), []
    for label, entry in (entries := labelled(codes)):
        for list_size in run.list_sizes:
            curves.append(gathering.add(label, entry, list_size))
            if not curves[-1] or curves[-1][0].scheme.list_size is None:
                break
    everything = [each for curve in curves for each in curve]
    run.record.note(*notes.on_table(run.table, run.list_sizes))
    if run.table is not None and not any(uses_table(x) for _, x in entries):
        warnings.warn("table is only for the code dp; add that, or drop table.", stacklevel=3)
    if not everything:
        verb = "sweep" if is_sweep else "compare"
        raise ValueError(" ".join([f"There is no code to {verb}.", *run.record.notes]))
    run.record.note(*notes.on_bit_order([x[:2] for x in everything], run.channel, run.interleave))
    run.record.note(*notes.on_cost([x[:2] for x in everything]))
    for name, users in USERS.items():
        is_given = getattr(run, name) != getattr(Run, name)
        if is_given and not any(family_of(entry) in users for _, entry in entries):
            warnings.warn(
                f"{name} is only for the codes {', '.join(users)}; add one, or drop it.",
                stacklevel=3,
            )
    owners = {id(each.cell): each for each in reversed(everything)}
    return [[each for each in curve if owners[id(each.cell)] is each] for curve in curves]
