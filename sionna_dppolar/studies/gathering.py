"""From the requests of a comparison to its schemes, each with its place in the record."""

import re
import warnings
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..codes.code import Code
from ..construction.nr import has_5g_chain
from ..decoding import false_alarms
from ..decoding.modes import Modes
from ..simulation.blocks import BlockPair
from ..simulation.schemes import PolarScheme, Scheme
from ..simulation.workers import Task
from . import notes
from .catalog import USERS
from .figures.styles import kind_of
from .named_codes import DoesNotFit, Made, NamedCodes, Unavailable
from .requests import Request
from .results.record import Cell, Curve, Size, terms_of
from .run import Run

_CHOSEN_LENGTH = re.compile(r"(?<=best CRC) \(\d+\)")
_SURE_LOGIT, _TRIAL_FRAMES = 20.0, 8


class Measured(NamedTuple):
    """A scheme, and where its counts go."""

    curve: Curve
    scheme: Scheme
    cell: Cell


def _decodes_without_noise(scheme: Scheme, rounds: int) -> bool:
    bits = np.random.default_rng(0).integers(0, 2, (_TRIAL_FRAMES, scheme.k), np.uint8)
    words = [scheme.encode(bits, number).astype(np.float32) for number in range(rounds)]
    return np.array_equal(scheme.decode([_SURE_LOGIT * (2 * x - 1) for x in words])[0], bits)


def _with_own_decoder(run: Run, title: str, scheme: Scheme, request: Request) -> Scheme:
    if run.scheduler is not None and isinstance(scheme, BlockPair):
        scheme.as_on_a_worker("The blocks")
    if request.family and not _decodes_without_noise(scheme, run.rounds):
        raise Unavailable(f"{title} is left out. It cannot decode this size even without noise.")
    if run.modes.false_alarm and scheme.crc_passes is None:
        raise Unavailable(f"{title} is left out. Its decoder cannot keep to a false_alarm rate.")
    return scheme


def _scheme(run: Run, made: Made, request: Request, list_size: int) -> Scheme:
    """A curve that refuses no frame would look better than those that do."""
    title, code, modes = made.title, made.code, run.modes
    if isinstance(code, Scheme):
        return _with_own_decoder(run, title, code, request)
    if code.takes_symbols:
        if run.rounds > 1:
            raise Unavailable(f"{title} is left out. Its decoder takes only one transmission.")
        if modes.false_alarm:
            raise Unavailable(
                f"{title} is left out. Its decoder cannot keep to a false_alarm rate."
            )
        modes = Modes(**{x: y for x, y in modes.unusual.items() if x not in modes.not_multilevel})
    elif has_5g_chain(code):
        modes = replace(modes, false_alarm=None)
    elif modes.false_alarm:
        try:
            false_alarms.log_limit(code.k, code.n, modes.false_alarm)
        except ValueError as error:
            raise DoesNotFit(error) from None
    return PolarScheme(code, list_size, modes)


@dataclass
class _Gathering:
    run: Run
    sizes: list[Size]
    leaves_gaps: bool  # where a study refuses
    placed: list[Curve] = field(default_factory=list)

    def _named(self, request: Request, k: int, n: int, list_size: int) -> NamedCodes:
        run, cells = self.run, list[tuple[Curve, Cell]]()
        for curve in run.record.curves:
            is_own = curve.title == request.label if request.label else curve.name == request.name
            if is_own and curve.list_size == list_size and (cell := curve.cells.get((k, n))):
                cells.append((curve, cell))
        prints = {cell.fingerprint for _, cell in cells}

        def is_saved(code: Code) -> bool:
            return bool(prints) and PolarScheme(code, list_size).fingerprint() in prints

        may_keep_crc = all(curve.target_bler == run.target_bler for curve, _ in cells)
        detects = run.modes.false_alarm is not None
        spec = run.spec(k, n, list_size)
        return NamedCodes(spec, run.seed, run.interleave, detects, is_saved, may_keep_crc)

    def _schemes(self, request: Request, list_size: int) -> Task[tuple[Made | None, list[Scheme]]]:
        """One of its codes, and its scheme at each size where it has one."""
        made, schemes, gaps = None, [], []
        sizes = [x for x in self.sizes if not request.applies or request.applies(*x, list_size)]
        for k, n in sizes:
            try:
                if k > n:
                    raise Unavailable("No code has more payload bits than sent bits.")
                found = yield from self._named(request, k, n, list_size).resolve(request)
                scheme = _scheme(self.run, found, request, list_size)
            except (Unavailable, DoesNotFit) as reason:
                if isinstance(reason, DoesNotFit) and not (self.leaves_gaps or request.applies):
                    raise
                gaps.append(f"At {k = }, {n = }: {reason}" if self.leaves_gaps else str(reason))
                continue
            if (scheme.k, scheme.n) == (k, n):
                made = made or found
                schemes.append(scheme)
            elif not self.leaves_gaps:
                raise ValueError(
                    f"{request.label or found.title} has k = {scheme.k}, n = {scheme.n}, but the "
                    f"study has {k = }, {n = }; compare codes of one size."
                )
        if len(gaps) > 1:
            gaps = [f"{gaps[0]} So it is at {len(gaps) - 1} more sizes."]
        self.run.record.note(*gaps)
        if self.leaves_gaps and sizes and not schemes:
            self.run.record.note(
                f"{request.label or request.name or 'A code'} has none of these sizes."
            )
        return made, schemes

    def _curve_for(self, new: Curve) -> Curve:
        """A saved curve goes on only if it has the same codes, sent in the same way."""
        record, title = self.run.record, _CHOSEN_LENGTH.sub("", new.title)
        namesakes = [
            curve
            for curve in record.curves
            if record.label_of(_CHOSEN_LENGTH.sub("", curve.title), curve.list_size)
            == record.label_of(title, new.list_size)
        ]
        chosen = next((curve for curve in reversed(namesakes) if curve.agrees_with(new)), new)
        if any(curve is not chosen and curve in self.placed for curve in namesakes):
            raise ValueError(
                f"Two different codes are labelled {new.title!r}; give one another name."
            )
        if chosen is new:
            record.curves.append(new)
        for curve in namesakes:
            curve.is_superseded = curve is not chosen
        self.placed.append(chosen)
        return chosen

    def add(self, request: Request, list_size: int) -> list[Measured]:
        run = self.run
        made, schemes = run.workers.finish(self._schemes(request, list_size))
        if made is None:
            return []
        codes = [scheme.code for scheme in schemes if isinstance(scheme, PolarScheme)]
        # In a sweep, the best CRC differs from size to size.
        title = request.label or (
            _CHOSEN_LENGTH.sub("", made.title) if self.leaves_gaps else made.title
        )
        new = Curve(title, request.name, kind_of(codes, request.name), schemes[0].list_size)
        new.code = codes[0] if codes and not self.leaves_gaps else None
        cells = {
            (x.k, x.n): Cell(x.fingerprint(), terms_of(x, run.record.settings)) for x in schemes
        }
        new.cells = dict(cells)
        curve = self._curve_for(new)
        saved = {} if curve is new else curve.cells
        for size, cell in cells.items():
            cells[size] = saved.get(size) or run.record.twin_of(curve, size, cell) or cell
            cells[size].terms = cell.terms
        curve.cells = dict.fromkeys(self.sizes) | saved | cells
        curve.name, curve.target_bler, curve.is_unfinished = request.name, run.target_bler, True
        curve.note(notes.on_table(title, made.table_list_size, list_size))
        for scheme in schemes:
            curve.note(*notes.on_scheme(title, scheme, run))
        return [Measured(curve, scheme, cells[scheme.k, scheme.n]) for scheme in schemes]


def _warn_of_unused_options(run: Run, requests: list[Request]) -> None:
    if run.table is not None and not any(request.uses_table for request in requests):
        warnings.warn("table is only for the code dp; add that, or drop table.", stacklevel=4)
    for name, users in USERS.items():
        is_given = getattr(run, name) != getattr(Run, name)
        if is_given and not any(request.family in users for request in requests):
            warnings.warn(
                f"{name} is only for the codes {', '.join(users)}; add one, or drop it.",
                stacklevel=4,
            )


def gather(
    run: Run, requests: list[Request], sizes: list[Size], leaves_gaps: bool
) -> list[list[Measured]]:
    """What each curve has to measure. A scheme that several have goes to the first."""
    gathering, curves = _Gathering(run, sizes, leaves_gaps), []
    for request in requests:
        for list_size in run.list_sizes:
            curves.append(gathering.add(request, list_size))
            if curves[-1] and curves[-1][0].scheme.list_size is None:
                break
    everything = [each for curve in curves for each in curve]
    _warn_of_unused_options(run, requests)
    if not everything:
        verb = "sweep" if leaves_gaps else "compare"
        raise ValueError(" ".join([f"There is no code to {verb}.", *run.record.notes]))
    run.unfinished = gathering.placed
    owners = {id(each.cell): each for each in reversed(everything)}
    return [[each for each in curve if owners[id(each.cell)] is each] for curve in curves]
