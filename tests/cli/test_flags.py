"""Every flag takes effect or is refused."""

import contextlib
import shutil
from pathlib import Path

import pytest
from helpers import FIXTURES, written

from sionna_dppolar import cli, compare, harq_code, nr_code, precoded_code, rm_code, sweep

# A value for each flag that differs from its default, and from those of the commands below.
VALUES = {
    "-k": "21", "-n": "128", "-L": "2", "--crc": "3", "--table": "L1", "--kind": "standard",
    "--ebno": "-3", "--esno": "1", "--target-bler": "1e-6", "--rnti": "7", "--precoder": "133",
    "--from": "n256_k77_L32_plain", "--out": "other.json", "--meaning": "frozen", "--base": "1",
    "--layout": "mask", "--variable": "x", "--method": "ga", "--errors": "7", "--rate": "1/3",
    "--max-frames": "9", "--rounds": "2", "--codes": "rm", "--add": "rm", "--replot": "nowhere",
    "--axis": "esno", "--bounds": "rcu", "--modulation": "qpsk", "--channel": "rayleigh",
    "--link": "qam16-awgn", "--false-alarm": "0.01", "--seed": "3", "--threads": "1",
    "--scheduler": "tcp://127.0.0.1:1", "--margin": "0.3", "--max-n": "16", "--frames": "700",
    "--extend": "L2", "--engine": "tensor", "--effort": "2", "--iterations": "3",
    "--max-mother-n": "32", "--blocks": "2", "--sequence": "beta", "--empty-frames": "9",
    "--other-frames": "9", "--baseline": "dp",
}  # fmt: skip
SIZE = "-k 42 -n 64"
COMMANDS = [
    *(f"code {SIZE} --kind {kind}" for kind in ("dp", "precoded", "standard", "tal-vardy", "rm")),
    "code -k 20 -n 64 --kind nr-downlink",
    "code --from harq.json",
    "code --from multilevel.json",
    "code --from positions.txt -n 8 --meaning info --base 0",
    "similarity -k 93 -n 256",
    "similarity -k 93 -n 256 --table L8",
    f"compare {SIZE} --codes precoded",
    "compare --replot study",
    "sweep -k 8 -n 16 --codes dp",
    "sweep --replot sweep",
    "construct --max-n 8 --out new.json",
    f"design {SIZE} --out new.json",
]
# These only allow or hide something.
WITHOUT_TRACE = {"--force", "--quiet", "--help"}


class Called(Exception):
    """In place of a long run."""


@pytest.fixture
def outcome_of(monkeypatch, capsys):
    def called(*arguments, **keywords):
        shown = [x.settings(8) if hasattr(x, "settings") else x for x in arguments]
        raise Called(repr((shown, keywords)))

    harq_code(precoded_code(20, 40, 8), 8).save("harq.json")
    shutil.copy(FIXTURES / "v3/multilevel.json", ".")
    written("positions.txt", "5 6 7")
    options = {"list_size": 1, "target_bler": 0.1, "progress": False}
    compare(4, 8, ["dp"], errors=20, out="study", **options)
    sweep([(4, 8)], ["dp"], margin_db=1, out="sweep", **options)
    for module, name in (("compare",) * 2, ("sweep",) * 2, ("design", "design_code")):
        monkeypatch.setattr(getattr(cli, module), name, called)
    monkeypatch.setattr(cli.construct, "calculate_minus_array", called)

    monkeypatch.setattr(cli.similarity, "standard_code", lambda *x: print(x) or rm_code(93, 256))

    def outcome(command):
        """None if it is refused. Else what it printed, wrote, or asked of the library."""
        is_saved = command.startswith("code") and "--out" not in command
        try:
            with contextlib.suppress(SystemExit):
                if cli.main(f"{command} {'--out made.json' * is_saved}".split()) == 0:
                    files = [*Path().glob("made.json"), *Path().glob("*/*.png")]
                    return capsys.readouterr().out, [file.read_bytes() for file in files]
        except Called as call:
            return str(call)
        finally:
            for name in ("made.json", "other.json"):
                shutil.rmtree(name) if Path(name).is_dir() else Path(name).unlink(missing_ok=True)
            capsys.readouterr()
        return None

    return outcome


@pytest.mark.filterwarnings("ignore:.*implausible")
@pytest.mark.parametrize(
    "command",
    [pytest.param(x, marks=[pytest.mark.saves_plots] if "replot" in x else []) for x in COMMANDS],
)
def test_each_flag_changes_the_outcome_or_is_refused(command, outcome_of):
    usual, ignored = outcome_of(command), []
    assert usual
    for action in cli.parsers()[1][command.split()[0]]._actions:
        flag = action.option_strings[0]
        value = "" if action.nargs == 0 else VALUES[flag]
        if WITHOUT_TRACE & {*action.option_strings} or f"{flag} {value}" in command:
            continue
        if flag != "--out" and outcome_of(f"{command} {flag} {value}") == usual:
            ignored.append(flag)
    assert not ignored


def test_a_saved_code_with_redundancy_versions_is_interleaved(outcome_of):
    assert "interleaved" in outcome_of("code --from harq.json --interleave")[0]
    nr_code(400, 1200).save("two.json")
    assert outcome_of("code --from two.json --interleave")
