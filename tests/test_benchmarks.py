"""Every section of every benchmark runs at a toy size, so that none can rot."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

MODULES = {path.stem for path in ROOT.glob("benchmarks/*.py")}
SCRIPTS = sorted(MODULES - {"common", "pairs", "sionna_links"})
NEED_A_PROCESS = {"engines", "fit_rule", "interleaver", "own_links"}  # for pools, or threads


@pytest.mark.parametrize("name", SCRIPTS)
def test_it_runs(name, monkeypatch, capfd):
    script = str(ROOT / f"benchmarks/{name}.py")
    monkeypatch.setenv("DPPOLAR_TOY", str(Path.cwd()))
    if name in NEED_A_PROCESS:
        subprocess.run([sys.executable, script], check=True)
    else:
        monkeypatch.syspath_prepend(ROOT / "benchmarks")
        monkeypatch.setattr(sys, "argv", [script])
        for module in MODULES:  # they hold the scratch folder of an earlier test
            sys.modules.pop(module, None)
        runpy.run_path(script, run_name="__main__")
    assert any(character.isdigit() for character in capfd.readouterr().out)
