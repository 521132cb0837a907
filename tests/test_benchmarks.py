"""Every benchmark script runs at a toy size, so that none can rot."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

PARTS_OF_OTHERS = {"common", "pairs", "sionna_links"}
SCRIPTS = sorted({path.stem for path in ROOT.glob("benchmarks/*.py")} - PARTS_OF_OTHERS)


@pytest.mark.parametrize("name", SCRIPTS)
def test_it_runs(name):
    command = [sys.executable, ROOT / f"benchmarks/{name}.py"]
    environment = os.environ | {"DPPOLAR_TOY": str(Path.cwd())}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert any(character.isdigit() for character in done.stdout)
