"""Rate profiles in hexadecimal and precoders in octal, as papers on PAC codes print them."""

import textwrap

import pytest
from helpers import dppolar, written

from sionna_dppolar import PolarCode, import_code, rm_code

PROFILE = "000101170117177F0117177F177F7FFF"


def in_groups(width, between=" ", before=""):
    return between.join(before + group for group in textwrap.wrap(PROFILE, width))


@pytest.mark.parametrize(
    "text",
    [
        *(PROFILE, PROFILE.lower(), f"0x{PROFILE}\n", f'"{PROFILE}"', f"0X {in_groups(4)}"),
        *(in_groups(2), in_groups(8, "\r\n"), in_groups(8, ", ", "0x"), in_groups(4, "\n")),
        f"Rate profile, k = 64, n = 128\n\n{in_groups(8)}  # Reed-Muller",
        f"profile = 0x{PROFILE};",
        f"RM(3, 7): {PROFILE[:16]}\n{PROFILE[16:]}",
        f"n = 128\n{PROFILE}",
        PROFILE.encode("utf-16"),
    ],
)
def test_every_spelling(text):
    for n in (None, 128):
        assert import_code(written("p.txt", text), n=n, meaning="info") == rm_code(64, 128)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("00010117", {}, rm_code(6, 32)),
        ("0x0117", {}, rm_code(5, 16)),
        ("00 01 01 17", {"layout": "mask"}, rm_code(6, 32)),
        ("00010111", {}, rm_code(4, 8)),
        ("00000001", {"n": 32}, rm_code(1, 32)),
        ("27 29 30 31", {"n": 32, "base": 0}, PolarCode(32, [27, 29, 30, 31])),
        ("07 15", {"n": 16, "base": 0, "layout": "positions"}, PolarCode(16, [7, 15])),
    ],
)
def test_digits_alone(text, options, expected):
    assert import_code(written("p.txt", text), meaning="info", **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("00 01 01 17", {}, "could be positions, or a mask"),
        ("07 15", {"n": 16, "base": 0}, "could be positions, or a mask"),
        ("0x0f 0x17 0x1b 0x1f", {}, "could be a mask or positions"),
        (PROFILE[:-1], {}, "truncated"),
        (PROFILE, {"n": 256}, "truncated"),
        (PROFILE.replace("177F", "17OF"), {}, "'o' is no hex digit"),
        (f"000101170117177G\n{PROFILE[16:]}", {}, "line 1: 'g' is no hex digit"),
        ("F" * 16384, {}, "length"),
    ],
)
def test_doubt_and_faults_are_errors(text, options, message):
    with pytest.raises(ValueError, match=message):
        import_code(written("p.txt", text), meaning="info", **options)


def test_arikans_code_from_the_command_line(capsys):
    command = f"code --from {written('p.txt', PROFILE)} --meaning info --count-words --precoder"
    assert "Codewords of weight 16: 3120" in dppolar(capsys, f"{command} 133")[1]
    assert "0o1011 or 0b1011" in dppolar(capsys, f"{command} 1011")[2]


def test_precoders_as_text():
    for text in ("133", "0133", "0o133", "0b1011011"):
        assert PolarCode(8, [7], precoder=text).precoder == (1, 0, 1, 1, 0, 1, 1)
    for bad in ("139", "0", "", "7" * 12, 133):
        with pytest.raises(ValueError, match="precoder"):
            PolarCode(8, [7], precoder=bad)
