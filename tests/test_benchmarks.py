"""Every section of every benchmark runs at a toy size, so that none can rot."""

import ast
import csv
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

MODULES = {path.stem for path in ROOT.glob("benchmarks/*.py")}
SCRIPTS = sorted(MODULES - {"common", "sionna_links"})
NEED_A_PROCESS = {"engines", "fit_rule", "interleaver", "own_links"}  # for pools, or threads


def columns(path):
    return next(csv.reader(path.read_text("utf-8").splitlines()))


@pytest.mark.parametrize("name", SCRIPTS)
def test_each_section_gives_figures_in_the_form_that_the_manual_has(name, monkeypatch, capfd):
    script = ROOT / f"benchmarks/{name}.py"
    tree = ast.parse(script.read_text("utf-8"))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert not imported & set(SCRIPTS)
    monkeypatch.setenv("DPPOLAR_TOY", str(Path.cwd()))
    if name in NEED_A_PROCESS:
        subprocess.run([sys.executable, script], check=True)
    else:
        monkeypatch.syspath_prepend(ROOT / "benchmarks")
        monkeypatch.setattr(sys, "argv", [str(script)])
        for module in MODULES:  # they hold the scratch folder of an earlier test
            sys.modules.pop(module, None)
        runpy.run_path(str(script), run_name="__main__")
    before, *sections = re.split(r"(?m)^## \w+$", capfd.readouterr().out)
    for text in sections or [before]:
        assert re.search(r"\d", text) and not re.search(r"\b(nan|inf)\b", text), text
    for made in Path("data").glob("*.csv"):
        assert columns(made) == columns(ROOT / "docs/data" / made.name), made.name
