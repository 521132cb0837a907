"""Compiling ahead of time, and in several processes."""

import os
import subprocess
from pathlib import Path

import pytest
from helpers import DPPOLAR, dppolar, run_python

from sionna_dppolar import cli


@pytest.mark.slow
def test_a_study_compiles_nothing_after_it():
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    subprocess.run([*DPPOLAR, "warm", "-L", "3", "--adaptive"], env=environment, check=True)
    files = set(Path("cache").rglob("*.nbc"))
    program = """
from sionna_dppolar import compare
options = {"ebno_db": 0, "max_frames": 99, "progress": False, "adaptive": True}
compare(30, 72, "precoded+crc8", 3, link="qam64-awgn", false_alarm=1e-3, rounds=2, **options)
compare(30, 72, ["nr", "dp", "ldpc-layered+crc16"], 4, **options)
"""
    run_python(program, env=environment)
    assert len(files) > 2 and set(Path("cache").rglob("*.nbc")) == files


def test_each_flag_adds_decoders(capsys, monkeypatch):
    for name in ("compile_together", "compare"):
        monkeypatch.setattr(cli.warm, name, lambda *_, **__: None)
    flags = ["", "-L 8 32", "--adaptive", "--exact", "--fast", "--soft", "--multilevel", "--search"]
    assert len({dppolar(capsys, f"warm {flag}")[1] for flag in flags}) == len(flags)
    assert "32_fast, 32, " in dppolar(capsys, "warm --fast")[1]
    for flags, cause in (("--fast --exact", "drop one"), ("-L 5000", "1024")):
        status, _, error = dppolar(capsys, f"warm {flags}")
        assert status == 2 and cause in error
