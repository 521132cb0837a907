"""From a request to its labelled code, as that is sent on the link."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..codes import crc as crcs
from ..codes.code import Code
from ..codes.loading import load_code
from ..codes.polar_code import PolarCode, as_systematic, revised, shipped_names
from ..construction.harq import harq_code
from ..construction.minus_table import NAMES, MinusTable, TableLike, agreed_crc, choose_table
from ..construction.nr import has_5g_chain
from ..construction.sending import for_mapper
from ..exchange.code_files import import_code, is_foreign
from ..exchange.linear_codes import MATRICES
from ..exchange.recognising import is_table, options_for
from ..search.judge import Judge
from ..search.racing import PairedTrials
from ..simulation.blocks import BlockPair
from ..simulation.schemes import Scheme
from ..simulation.workers import Task
from ..support import storage
from ..support.text_rows import text_file
from . import catalog
from .catalog import ANY_SUFFIX, CATALOG, Family, Spec
from .requests import Request, is_pair, parsed

BEST_CRC_LENGTHS = range(1, 17)
_LOWEST_RACED_BLER, _RACED_ERRORS = 1e-3, 100


class Unavailable(Exception):
    """A baseline that does not exist here, which a study leaves out."""


class DoesNotFit(ValueError):
    """A suffix or a size that this code cannot take: a mistake in a study, and a gap in a sweep."""


class Made(NamedTuple):
    title: str
    code: Any  # or the `Scheme` of a code that has its own decoder
    table_list_size: int | None = None


def _changes(request: Request, family: Family) -> tuple[dict[str, Any], str]:
    """The keywords that the suffixes set, and what they add to the label."""
    keywords, words = {}, []
    for suffix, number in request.changes:
        keyword, value, text = catalog.CHANGES[suffix]
        if keyword not in family.changes or (number and "{}" not in text):
            users = ", ".join(x for x in CATALOG if keyword in CATALOG[x].changes)
            raise ValueError(
                f"{request.name}: only {users} take +{suffix}, and only +blocks and +mother a "
                "number."
            )
        keywords[keyword] = int(number) if number else value
        words.append(text.format(number or "several"))
    return keywords, f" ({family.changed.format(', '.join(words))})" if words else ""


@dataclass
class NamedCodes:
    spec: Spec
    seed: int
    interleave: bool | None
    detects: bool
    is_saved: Callable[[Code], bool]  # whether the run already has this code for the request
    may_keep_crc: bool  # whether a saved choice of the best CRC was made for this target

    def resolve(self, request: Request) -> Task[Made]:
        if "chase" in request.flags:
            self.spec = self.spec._replace(grows=False)
        made = yield from self._made(request)
        title, code, channel = made.title, made.code, self.spec.channel
        if "chase" in request.flags:
            title, code = f"{title} + Chase", getattr(code, "first", code)
        if isinstance(code, Scheme):
            return made._replace(title=title)
        if code.takes_symbols and not channel.multilevel_design:
            raise Unavailable(f"{title} is left out. {catalog.NEEDS_SYMBOLS}")
        if getattr(code, "num_bits_per_symbol", channel.bits_per_symbol) != channel.bits_per_symbol:
            raise ValueError(f"{code} cannot be sent on the link {channel.name}; take its own QAM.")
        if self.spec.grows and not (code.has_rounds or has_5g_chain(code)):
            try:
                code = harq_code(code, self.spec.list_size)
            except (TypeError, ValueError) as error:
                raise Unavailable(f"{title} is left out. {error}") from None
        return made._replace(title=title, code=self._as_sent(code))

    def _as_sent(self, code: Code) -> Code:
        """Where all bits are alike, neither order nor scrambling changes an error rate."""
        if self.spec.channel.bits_differ:
            return for_mapper(code, self.interleave, True if self.detects else None)
        is_tested = self.detects and not has_5g_chain(code)
        wanted = for_mapper(code, bool(self.interleave), is_tested)
        forms = (for_mapper(code, a, b) for a in (False, True) for b in (False, is_tested))
        return next(filter(self.is_saved, forms), wanted)

    def _made(self, request: Request) -> Task[Made]:
        source, k, n = request.source, self.spec.k, self.spec.n
        if isinstance(source, str | MinusTable):
            return (yield from self._of_family(request))
        if isinstance(source, Code):
            word = source.encode(np.arange(source.k) % 3 != 1)
            remark = " (not the standard)" if source.provenance.get("changes") else ""
            return Made(f"Code {zlib.crc32(word.tobytes()) >> 16:04x}{remark}", source)
        if isinstance(source, tuple | list) and is_pair(tuple(source)):
            names = (getattr(block, "__name__", type(block).__name__) for block in source)
            return Made(" + ".join(names), BlockPair((source[0], source[1], k, n)))
        if not callable(source):
            raise TypeError(
                f"{source!r} is no code; give a name, a file, a table, a code or "
                "(encoder, decoder)."
            )
        title = getattr(source, "__name__", type(source).__name__)
        try:
            entry = source(k, n)
        except ValueError as error:
            raise Unavailable(f"{title} is left out. {error}") from None
        return (yield from self._made(parsed(entry)))._replace(title=title)

    def _of_family(self, request: Request) -> Task[Made]:
        family = self._family(request)
        changes, remark = _changes(request, family)
        if request.family not in catalog.USERS["max_mother_n"]:
            changes.setdefault("max_mother_n", None)
        self.spec = self.spec._replace(**changes)
        title = family.title.replace("{iterations}", str(self.spec.iterations)) + remark
        title, code = yield from self._with_crc(request, family._replace(title=title))
        if "systematic" in request.flags:
            try:
                if not isinstance(code, PolarCode):
                    raise ValueError("Only a polar code of one block can be made systematic.")
                title, code = f"{title} + systematic", as_systematic(code)
            except ValueError as error:
                raise DoesNotFit(f"{title}: {error}") from None
        return Made(title, code, family.list_size)

    def _with_crc(self, request: Request, family: Family) -> Task[tuple[str, Code | Scheme]]:
        title, suffix, crc = family.title, request.crc, None
        is_best = suffix == "BEST-CRC"
        if is_best and self.spec.blocks is not None:
            raise ValueError(
                f"{request.source}+best-crc needs one block; name a CRC, or drop +blocks."
            )
        if suffix and (kind := catalog.BEST_CRC if is_best else catalog.CRC) not in family.suffixes:
            raise ValueError(
                f"{request.source}+{suffix.lower()}: only {catalog.taking(kind)}, tables and "
                f"rankings take {'the best' if is_best else 'a'} CRC."
            )
        if suffix and not is_best:
            crc = crcs.checked(int(suffix[3:]) if suffix[3:].isdigit() else suffix)
            title = f"{title} + {suffix}" if crc else title
        try:
            crcs.rows_needed(self.spec.k, self.spec.n, 1 if is_best else crc)
        except ValueError as error:
            raise DoesNotFit(error) from None
        try:
            code = family.make(self.spec._replace(crc=crc))
        except (ValueError, ImportError) as error:
            if str(request.source).lower() in CATALOG:
                raise Unavailable(f"{family.title} is left out. {error}") from None
            raise
        if not is_best:
            return title, code
        best = yield from self._best_crc(family)
        return f"{title} + best CRC ({best.crc_length})", best

    def _family(self, request: Request) -> Family:
        name = request.source
        if not isinstance(name, str) or name in NAMES:
            assert isinstance(name, str | MinusTable)
            return self._of_table(name)
        if request.uses_table and self.spec.table is not None:
            return self._of_table(self.spec.table)
        if name.lower() in CATALOG:
            return CATALOG[name.lower()]
        if name in shipped_names():
            return Family(" ".join(["Designed", *name.split("_")[3:]]), lambda _: load_code(name))
        if not storage.located(name).is_file():
            raise ValueError(
                f"Unknown code {name!r}; use {', '.join(CATALOG)} (with +crc6 or +best-crc, "
                "say), a shipped code or table, or the file of a code or a table."
            )
        file, options = text_file(name), request.file_options
        if is_foreign(file) and (options.get("meaning") in MATRICES or not is_table(file)):
            read = partial(import_code, file, **options_for(file, self.spec.n, options))
            return Family(Path(name).stem, lambda x: read(k=x.k, n=x.n, crc=x.crc), ANY_SUFFIX)
        if is_table(file):
            return self._of_table(name)
        return Family(Path(name).stem, lambda _: load_code(name))

    def _of_table(self, table: TableLike) -> Family:
        chosen, name = choose_table(self.spec.list_size, table)

        def make(spec: Spec) -> Code | Scheme:
            agreed_crc(chosen, spec.crc)  # a mistake at any size
            try:
                return CATALOG["dp"].make(spec._replace(table=table))
            except ValueError as error:
                raise DoesNotFit(error) from None

        return Family(f"DP-polar ({name})", make, ANY_SUFFIX, list_size=chosen.list_size)

    def _best_crc(self, family: Family) -> Task[PolarCode]:
        """The length that makes the fewest errors where the codes reach the target."""
        spec, codes = self.spec, list[Any]()
        for length in BEST_CRC_LENGTHS[: spec.n - spec.k]:
            codes.append(self._as_sent(family.make(spec._replace(crc=length))))  # type: ignore[arg-type]
        if self.may_keep_crc and (saved := next(filter(self.is_saved, codes), None)):
            return saved
        bler = max(spec.target_bler, _LOWEST_RACED_BLER)
        trials = PairedTrials(Judge(spec.channel), spec.list_size, (self.seed,))
        ebno_db = yield from trials.operating_point(codes[min(5, len(codes) - 1)], bler, 2.0)
        frames = math.ceil(_RACED_ERRORS / bler)
        outcome = yield from trials.decide(codes, ebno_db, frames, step_db=0.25, few=20)
        best = codes[outcome.standing[0]]
        return revised(best, provenance=best.provenance | {"crc_chosen_at_db": outcome.ebno_db})
