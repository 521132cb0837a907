import numpy as np
import pytest
import reference_nr

from sionna_dppolar import ListDecoder, NativeDecodingError, nr_code

SIZES = [
    *((k, n, "uplink", 0) for k in (12, 15, 19) for n in (32, 54, 108, 216, 300)),
    *((k, n, "uplink", 0) for k, n in [(20, 54), (24, 96), (144, 384), (264, 640), (300, 1728)]),
    *((k, n, "downlink", 977 * k) for k in (1, 11, 12, 57) for n in (108, 216, 864)),
    (140, 1728, "downlink", 65535),
    (32, 864, "broadcast", 0),
]


@pytest.mark.parametrize(("k", "n", "channel", "rnti"), SIZES)
def test_words_equal_a_literal_reading_of_the_standard(k, n, channel, rnti):
    code = nr_code(k, n, channel, rnti)
    payloads = np.random.default_rng(k).integers(0, 2, (6, k))
    words = np.array([reference_nr.encode(payload, n, channel, rnti) for payload in payloads])
    assert np.array_equal(code.encode(payloads), words)
    decided, passed = ListDecoder(code, 8)(2.0 * words - 1, return_crc_status=True)
    assert np.array_equal(decided, payloads) and passed.all()


@pytest.mark.parametrize(
    ("k", "n", "channel", "esno_db"),
    [(16, 108, "uplink", -1.54), (64, 216, "uplink", 0.72), (40, 432, "downlink", -3.49)],
)
def test_published_snr_for_one_error_in_a_thousand(k, n, channel, esno_db):
    """From polar-3gpp-matlab, over QPSK at L = 8. Its points have 100 errors, or 0.2 dB."""
    ebno_db = esno_db - 10 * np.log10(2 * k / n)
    lower, higher = (
        NativeDecodingError("qpsk-awgn")([nr_code(k, n, channel)], 8, ebno_db + shift, 200_000)
        for shift in (-0.2, 0.2)
    )
    assert lower.mean() > 1e-3 > higher.mean()


def test_another_rnti_fails_the_crc():
    word = nr_code(40, 216, "downlink", 4321).encode([0, 1] * 20)
    decoder = ListDecoder(nr_code(40, 216, "downlink", 4320), 8)
    assert not decoder(2.0 * word - 1, return_crc_status=True)[1]


def test_every_size_near_the_limits_is_decoded_without_noise():
    sizes = [(k, n, "uplink") for k in (12, 19, 20) for n in (k + 11, 64, 211, 217, 8192)]
    sizes += [(12, 21, "uplink"), (359, 8192, "uplink"), (1012, 1023, "uplink")]
    for k, n, channel in [*sizes, (1, 36, "downlink"), (140, 164, "downlink")]:
        code, bits = nr_code(k, n, channel), np.arange(k) % 3 != 1
        assert np.array_equal(ListDecoder(code, 1)(2.0 * code.encode(bits) - 1), bits)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((11, 64), "Reed-Muller"),
        ((1707, 4000), "up to 1706"),
        ((1013, 1035), "n of 1036 or more"),
        ((400, 16386), "8192 in a block"),
        ((20, 30), "n of 31 or more"),
        ((20, 8193), "at most n = 8192"),
        ((141, 432, "downlink"), "up to 140"),
        ((31, 864, "broadcast"), "only k = 32"),
        ((32, 864, "uplink", 1), "no RNTI"),
        ((32, 864, "downlink", 65536), "65535"),
        ((32, 864, "sidelink"), "channel_type"),
    ],
)
def test_refusals_give_the_reason(arguments, message):
    with pytest.raises(ValueError, match=message):
        nr_code(*arguments)
