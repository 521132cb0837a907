import re
import runpy
import sys
from pathlib import Path

import pytest
from frameworks import IS_TORCH, MAJOR, to_numpy
from helpers import ROOT

pytestmark = pytest.mark.skipif(not MAJOR, reason="the examples import sionna.phy")


@pytest.fixture
def output_of(monkeypatch, capsys):
    def run(name):
        monkeypatch.setattr(sys, "argv", [name, "--quick"])
        runpy.run_path(str(ROOT / "examples" / name))
        return capsys.readouterr().out

    return run


def test_bler_falls_with_ebno(output_of):
    ((low, high),) = re.findall(r"BLER: (\S+) (\S+)", output_of("qam_awgn.py"))
    assert float(high) < float(low) / 5


def test_mimo_ofdm_ends_with_our_code_ahead_of_5g(output_of):
    """Both meet the same channels, and 1.08 is about three deviations above a tie."""
    last = output_of("mimo_ofdm_cdl.py").splitlines()[-1]
    assert (
        float(re.fullmatch(r"At 4 dB, 5G makes (\S+) times as many block errors.", last)[1]) > 1.08
    )


def test_multilevel_qam(output_of):
    ours, theirs = map(float, re.findall(r"BLER: (\S+)", output_of("multilevel_qam.py")))
    assert ours < theirs / 4


def test_a_second_round_delivers_our_frames_and_not_5gs(output_of):
    lost = re.findall(r": \S+ (\S+) \S+ \S+\n", output_of("retransmit.py"))
    assert float(lost[0]) < 0.02 and float(lost[1]) > 0.15


def test_pusch_link(output_of):
    ours, theirs = map(float, re.findall(r"BLER: (\S+)", output_of("pusch_link.py")))
    assert ours < theirs / 2


def test_pusch_harq(output_of):
    *_, incremental, chase = map(float, re.findall(r"slots: (\S+)", output_of("pusch_harq.py")))
    assert incremental < 0.15 and chase > 0.2  # 50 slots, so three deviations below 0.4 or more


@pytest.mark.skipif(IS_TORCH, reason="it needs no Sionna")
def test_pdcch_search(output_of):
    output = output_of("pdcch_search.py")
    theirs, ours, _ = map(int, re.findall(r"missed (\d+)", output))
    assert ours <= theirs < 15 and output.count("and 0 on 5100 empty") == 3


def test_speed_up_5g(output_of):
    blers = [float(rate) for rate in re.findall(r"BLER (\d\.\d+)", output_of("speed_up_5g.py"))]
    assert len(blers) == 6
    # The frames are the same, and at most a quarter of the failing ones go either way.
    assert all(
        ours <= 1.25 * theirs + 0.02 for theirs, ours in zip(blers[::2], blers[1::2], strict=True)
    )


def test_iterative_demapping(output_of):
    first, last = re.findall(r"natural.*BLER (\S+),.* (\S+)", output_of("iterative_demapping.py"))[
        0
    ]
    assert float(last) < float(first) / 2


def test_construct_for_fading(output_of):
    rows = re.findall(r"^(Design|Rule|5G)\b", output_of("construct_for_fading.py"), re.M)
    assert set(rows) == {"Design", "Rule", "5G"} and Path("construct_for_fading.png").stat().st_size


@pytest.mark.parametrize("page", ["README.md", "docs/index.md"])
def test_first_model(page, capsys):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    quick = "".join(blocks).replace("True, **on_link", "True, effort=0.001, **on_link")
    exec(quick.replace("1e-2", "0.1"), {})
    assert "BLER" in capsys.readouterr().out


@pytest.mark.skipif(IS_TORCH, reason="one generation is enough for the notebook")
def test_tutorial(monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("DPPOLAR_TOY", ".")
    notebook = NotebookClient(
        nbformat.read(ROOT / "examples/tutorial.ipynb", 4), timeout=300
    ).execute()
    assert "image/png" in notebook.cells[-1].outputs[0].data


def test_the_model_of_the_pusch_page():
    made = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/pusch.md").read_text("utf-8"), re.S)[1],
        made,
    )
    assert (to_numpy(made["decided"]) == to_numpy(made["bits"])).all()


def test_with_sionnas_decoder(output_of):
    output = output_of("with_sionnas_decoder.py")
    assert re.search(r"k = 4: (.*)", output)[1] == re.search(r"encoder's: (.*)", output)[1]
    ((low, high),) = re.findall(r"BLER: (\S+) (\S+)", output)
    assert float(high) < float(low) / 3


def test_the_guide_to_sionnas_decoder():
    page = (ROOT / "docs/with-sionna.md").read_text("utf-8")
    program = "".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    imports = "from sionna_dppolar import *\nfrom sionna.phy.fec.polar import PolarSCLDecoder\n"
    made = {}
    exec(imports + program.replace("frames=2000", "frames=20, interleave=False"), made)
    assert to_numpy(made["masks"]).sum(axis=1).tolist() == [7, 8, 9]
