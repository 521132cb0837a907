"""The code blocks of a transport block. The rule is fixed for good, as users rely on its codes."""

from ..codes import crc as crcs
from ..codes.harq import MAX_MOTHER_N
from ..codes.segmentation import BlockCode
from ..codes.transport_block import TransportBlock, TransportCode, crc_for
from .harq import harq_code
from .nr import nr_table
from .precoded import precoded_code

LONGEST_BLOCK = 32768
_TARGET_BLER = 0.1  # of a whole transport block, as links that send again work there


def tb_size_for(bits: int, rate: float) -> int:
    """TS 38.214, 5.1.3.2, from the unquantised number of information bits.

    >>> tb_size_for(1000, 0.5), tb_size_for(4184, 0.51)
    (1032, 4224)
    """
    if bits <= 3824:
        step = 1 << max(3, bits.bit_length() - 7)
        return next(size for size in nr_table("tb_sizes").tolist() if size >= bits // step * step)
    step = 1 << (bits - 24).bit_length() - 6
    bits = max(3840, (bits - 24 + step // 2) // step * step)  # ties are rounded up
    count = (
        -(-(bits + 24) // 3816) if rate <= 0.25 else -(-(bits + 24) // 8424) if bits > 8424 else 1
    )
    return 8 * count * -(-(bits + 24) // (8 * count)) - 24


def block_code(block: TransportBlock, list_size: int, harq: bool = False) -> TransportCode:
    """As few equal blocks as fit. Zeros fill up their payloads, and the elements that are left.

    A block has no CRC of its own. If the transport block's CRC chose among the list, a wrong block
    would pass it L times as often as with 5G's LDPC code.
    """
    crc = crc_for(block.tb_size)
    elements = block.n // block.bits_per_element
    count = -(-elements // ((MAX_MOTHER_N if harq else LONGEST_BLOCK) // block.bits_per_element))
    k = -(-(block.k + crcs.length(crc)) // count)
    n = elements // count * block.bits_per_element
    if k > n:
        raise ValueError(
            f"{block.k} bits and their {crc} do not fit in num_coded_bits = {block.n}; take "
            "more resources, or a lower rate."
        )
    first = precoded_code(k, n, list_size, None, min(_TARGET_BLER / count, 1e-2)).interleaved()
    code = harq_code(first, list_size) if harq else first
    inner = BlockCode([code] * count, count * n) if count > 1 else code
    return TransportCode(inner, block.k, block.n, block.tb_size, block.bits_per_element)
