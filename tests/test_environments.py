"""Other people's machines: home folders, file systems, small stacks and unusual installs."""

import errno
import fcntl
import os
import subprocess
from pathlib import Path

import pytest
from helpers import DPPOLAR, dppolar, run_python

from sionna_dppolar import MinusTable, PolarCode, Study, compare, dp_code, import_code
from sionna_dppolar.codes import storage


def study(**options):
    return compare(4, 8, ["dp"], 1, **{"ebno_db": 0, "progress": False} | options)


def test_a_tilde_is_the_home_folder(monkeypatch, capsys):
    Path("home").mkdir()
    monkeypatch.setenv("HOME", str(Path("home").resolve()))
    for command in (
        "code -k 4 -n 8 --out ~/code.json",
        "code --from ~/code.json --out ~/code.pc",
        "construct --max-n 4 -L 1 --frames 100 --out ~/table.json",
        "construct --max-n 8 -L 1 --frames 100 --extend ~/table.json --out ~/table.json",
        "compare -k 4 -n 8 -L 1 --ebno 0 --codes ~/code.pc ~/table.json --out ~/study",
        "compare --replot ~/study --out ~/plots",
    ):
        assert dppolar(capsys, command)[0] == 0, command
    assert "--force" in dppolar(capsys, "code -k 4 -n 8 --out ~/code.json")[2]
    assert PolarCode.load("~/code.json") == import_code("~/code.pc", 4) == dp_code(4, 8)
    assert MinusTable.load("~/table.json").max_n == 8
    Study.load("~/study").plot("~/plot.png")
    Study.load("~/study").save("~/again")
    assert os.listdir() == ["home"] and Path("home/again/results.csv").exists()


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(number, monkeypatch):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)
    with pytest.warns(UserWarning, match="has no locks"):
        assert study(out="out").points == Study.load("out").points


def hold(monkeypatch, name, times):
    """As on Windows while another program has the file open."""
    replace, refusals = os.replace, iter(range(times))

    def held(source, target):
        if Path(target).name == name and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(storage, "_RETRY_SECONDS", (0, 0, 0))


def test_a_file_that_is_held_for_a_moment(monkeypatch):
    hold(monkeypatch, "study.json", 3)
    assert study(out="out").points == Study.load("out").points


@pytest.mark.parametrize("name", ["results.csv", "bler.pdf"])
def test_a_file_that_a_spreadsheet_or_viewer_holds_loses_no_counts(name, monkeypatch):
    study(out="out")
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match=f"{name} is out of date"):
        hold(patch, name, 10**6)
        extended = study(out="out", ebno_db=[0, 1])
    assert len(extended.points["DP-polar"]) == 2 and Study.load("out").points == extended.points
    study(out="out")
    assert Path("out/results.csv").read_text().count("DP-polar") == 2


def test_a_small_stack_is_enough_for_any_list_and_length():
    output = run_python(
        "import threading, numpy as np, sionna_dppolar as s\n"
        "def decode():\n"
        "    for size, n in [(32, 32768), (32, 32768), (64, 32768), (1024, 256), (1024, 256)]:\n"
        "        code = s.standard_code(n // 2, n)\n"
        "        logits = np.random.default_rng(0).normal(-9, 4, (2, n))\n"
        "        print(s.ListDecoder(code, size)(logits).sum())\n"
        "threading.stack_size(128 * 1024)\n"
        "thread = threading.Thread(target=decode)\n"
        "thread.start(), thread.join()\n"
        "print(threading.stack_size())"
    )
    assert output.split() == ["0"] * 5 + ["131072"]


def test_numba_switched_off():
    command = [*DPPOLAR, "compare", "-k", "4", "-n", "8", "--codes", "dp", "--quiet"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "unset NUMBA_DISABLE_JIT" in done.stderr


@pytest.mark.parametrize(
    ("version", "files", "expected"),
    [
        ("2.0.1", {"phy/config.py": "import tensorflow as tf"}, "1"),
        ("1.2.2", {"phy/config.py": "import torch"}, "2"),
        ("1.2.2", {"fec/__init__.py": ""}, "0"),
        ("1.2.2", {}, "none"),
    ],
)
def test_the_generation_is_not_told_by_the_version_that_sionna_rt_leaves(version, files, expected):
    for name, text in (files | {"__init__.py": f"__version__ = {version!r}"}).items():
        Path("sionna", name).parent.mkdir(parents=True, exist_ok=True)
        Path("sionna", name).write_text(text)
    program = "from sionna_dppolar.host.generation import *\n"
    assert run_python(program + "print(major_version() if is_installed() else 'none')").split() == [
        expected
    ]
