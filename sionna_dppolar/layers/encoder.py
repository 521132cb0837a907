"""The public interface of the encoder and construction layers."""

from ..codes.code import Code, check_takes_logits
from ..codes.crc import Crc
from ..codes.polar_code import as_systematic
from ..construction.dp import dp_code
from ..construction.harq import harq_code
from ..construction.minus_table import (
    USUAL_LIST_SIZE,
    TableLike,
    check_agrees,
    choose_table,
    is_like_the_papers,
    up_to,
)
from ..construction.precoded import precoded_code
from ..construction.sending import for_mapper
from ..support import checks
from .base import Layer, list_size_for
from .encoder_core import ConstructionCore, EncoderCore


class Encoder(Layer):
    """Encodes with the DP-polar code of a table, or with the code of `precoded_code`.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits. With the shipped tables, n is any length up to 1088. With
        `precode`, it goes up to 32768.
    list_size : int or None
        The list size that the code is chosen for, and the default of its decoder. None is the
        table's, or 32.
    crc : str, int or None
        A name such as "CRC11", a length from 1 to 32, or a polynomial.
    table : MinusTable, file, shipped name or None
        The minus table, such as "L8-precoded". The code gets its precoder, CRC and interleaver,
        and an argument that contradicts them is refused. None takes the paper's kind of table.
    precode : bool or None
        Without a table, True takes `precoded_code` in place of `dp_code`. Only `DPPolarDecoder`
        can decode a precoded code.
    interleave : bool or None
        None sends the bits in the order of `PolarCode.interleaved`, unless the table has its own.
        QAM and OFDM need that, and it costs nothing elsewhere. False is the natural order.
    scramble : bool or None
        Add the sequence of `PolarCode.scrambled`, which detection needs over QAM. None does so for
        an interleaved code with a CRC.
    systematic : bool
        As for `PolarCode`. A precoded code cannot have it.
    target_bler : float
        The error rate that a precoded code is to be best at.
    harq : bool
        Add incremental redundancy by `harq_code`, so that both layers take `rv`.
    precision : "single", "double" or None
        None follows Sionna's `config.precision`. Every layer takes it, and `device` on Sionna 2.

    Input
    -----
    bits : [..., k], of 0 and 1
        The payloads.
    rv : list of int or None
        Redundancy versions, as for Sionna 2's `LDPC5GEncoder`. They need `harq`.

    Output
    ------
    codewords : [..., n], or [..., len(rv), n], float
        The bits to send.

    Examples
    --------
    >>> encoder = DPPolarEncoder(k=4, n=8, list_size=50, interleave=False)
    >>> np.asarray(encoder(np.array([1.0, 0, 0, 0]))).tolist()
    [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0]
    >>> encoder.table_name
    'paper'
    """

    core_type = EncoderCore

    def __init__(
        self,
        k: int,
        n: int,
        list_size: int | None = None,
        crc: Crc = None,
        table: TableLike = None,
        *,
        precode: bool | None = None,
        interleave: bool | None = None,
        scramble: bool | None = None,
        systematic: bool = False,
        target_bler: float = 1e-3,
        harq: bool = False,
        **kwargs: object,
    ) -> None:
        precode = None if precode is None else checks.flag("precode", precode)
        interleave = None if interleave is None else checks.flag("interleave", interleave)
        if precode and table is None:
            size = USUAL_LIST_SIZE if list_size is None else list_size
            code = precoded_code(k, n, size, crc, target_bler)
        elif target_bler != 1e-3:
            raise ValueError("Only precode=True without a table has a target_bler; drop it.")
        else:
            check_agrees(choose_table(list_size, table)[0], precode=precode, interleave=interleave)
            code = dp_code(k, n, list_size, crc, table)
        list_size = list_size_for(code, list_size)
        if checks.flag("systematic", systematic):
            code = as_systematic(code)
        whole = harq_code(code, list_size) if checks.flag("harq", harq) else code
        super().__init__(EncoderCore(for_mapper(whole, interleave, scramble), list_size), **kwargs)

    @classmethod
    def from_code(
        cls,
        code: Code,
        list_size: int | None = None,
        *,
        interleave: bool | None = None,
        scramble: bool | None = None,
        **kwargs: object,
    ) -> "Encoder":
        """An encoder for any code that is decoded from logits.

        Make its decoder from the encoder, as `encoder.code` has what is added here.

        Parameters
        ----------
        code : Code
            As from `load_code` or a construction.
        list_size : int or None
            The default of its decoder. None is the one that the code was made for, or 32.
        interleave, scramble : bool or None
            As for the encoder. None keeps any order that the code has of its own, and 5G's codes
            always keep theirs. `interleave=False` sends the words of `code.encode`.
        """
        if not isinstance(code, Code):
            raise TypeError(f"code must be a PolarCode, not {code!r}; see load_code.")
        check_takes_logits(code, "MultilevelEncoder.from_code")
        core = EncoderCore(for_mapper(code, interleave, scramble), list_size_for(code, list_size))
        return cls.from_core(core, **kwargs)

    @property
    def table_name(self) -> str | None:
        """The minus table that the code came from, if any."""
        return self.code.provenance.get("table")


class Construction(Layer):
    """The paper's Algorithm 1 as a layer.

    It gives the sets of `MinusTable.info_pos`. They are not nested in k, so they are no reliability
    ranking. A mask suits only a code with the table's precoder, CRC and rate matching, and
    `DPPolarEncoder(k, n, table=table)` has all of those.

    Parameters
    ----------
    n : int
        A length that the table was searched for, such as a power of two.
    list_size : int
        Chooses the shipped table.
    table : MinusTable, file, shipped name or None
        Another minus table, such as "L8-precoded".

    Input
    -----
    k : [...], whole numbers from 1 to n
        The number of information bits, with those of any CRC.

    Output
    ------
    mask : [..., N], float
        1 at the information positions. N is n, rounded up to a power of two. Where the table
        repeats a mother code of N/2 bits, that one's mask comes first, and zeros follow.

    Examples
    --------
    >>> np.asarray(DPPolarConstruction(8)([1, 4])).astype(int)
    array([[0, 0, 0, 0, 0, 0, 0, 1],
           [0, 0, 0, 1, 0, 1, 1, 1]])
    """

    core_type = ConstructionCore

    def __init__(
        self, n: int, list_size: int = 32, table: TableLike = None, **kwargs: object
    ) -> None:
        chosen, name = choose_table(list_size, table)
        chosen.info_pos(checks.integer("n", n, 1), 0)  # refuses a length that the table lacks
        if is_like_the_papers(chosen):
            chosen = up_to(chosen, n)
        super().__init__(ConstructionCore(int(n), chosen, name), **kwargs)

    @property
    def n(self) -> int:
        """Sent bits."""
        return self.core.n

    @property
    def table_name(self) -> str:
        """The minus table in use."""
        return self.core.table_name
