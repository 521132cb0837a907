import pytest
from helpers import dppolar

from sionna_dppolar.cli import main, parsers

SIZE = "-k 8 -n 16"


@pytest.mark.parametrize(
    ("command", "ending"),
    [
        ("compare --snr 2", "give --ebno for each payload bit, or --esno for each symbol."),
        ("compare --SNR=2", "or --esno for each symbol."),
        ("sweep --snr 2", "a sweep finds the SNR itself, for --target-bler."),
        ("compare --precode", "write --codes precoded."),
        ("code --precode", "write --kind precoded."),
        ("compare --link 16qam", "write --modulation qam16, or --link qam16-awgn."),
        ("compare --link rayleigh", "write --channel rayleigh, or --link bpsk-rayleigh."),
        ("compare --link psk8-awgn", "one of awgn, rayleigh, block-fading."),
        ("compare --crc 11", "as in --codes precoded+crc11."),
        ("compare --modulaton qpsk", "did you mean --modulation?"),
        ("compare --list_size 8", "did you mean --list-size?"),
        ("compare -l 8", "did you mean -L?"),
        ("compare --ebn0 2", "did you mean --ebno?"),
        ("compare --colour red", "there is no --colour."),
        ("similarity --precode", "there is no --precode."),
        ("compare --quiet 3", "'3' follows no flag that takes it."),
    ],
)
def test_a_slip_gets_that_commands_usage_and_the_fix(capsys, command, ending):
    with pytest.raises(SystemExit, match="2"):
        main(f"{command} {SIZE}".split())
    error = capsys.readouterr().err
    assert error.startswith(f"usage: dppolar {command.split()[0]} ")
    assert error.splitlines()[-1].endswith(ending)


@pytest.mark.parametrize("link", ["qam16-block-fading", "16-QAM-Block-Fading"])
def test_link_is_modulation_and_channel(capsys, link):
    command = f"compare {SIZE} --codes dp --ebno 2 --quiet"
    apart = dppolar(capsys, f"{command} --modulation qam16 --channel block-fading")
    assert dppolar(capsys, f"{command} --link {link}") == apart != dppolar(capsys, command)
    status, _, error = dppolar(capsys, f"{command} --link {link} --channel awgn")
    assert status == 2 and "give it, or them" in error


def test_every_flag_is_described():
    for command in parsers()[1].values():
        assert all(action.help for action in command._actions), command.prog
