"""Other people's machines: home folders, file systems, small stacks and unusual installs."""

import errno
import fcntl
import os
import subprocess
from pathlib import Path

import joblib
import pytest
from helpers import DPPOLAR, dppolar, run_python

from sionna_dppolar import MinusTable, PolarCode, Study, compare, dp_code, import_code
from sionna_dppolar.decoding import threads
from sionna_dppolar.simd import pipelines
from sionna_dppolar.simd.compiling import compiled


def study(**options):
    return compare(4, 8, ["dp"], 1, **{"ebno_db": 0, "progress": False} | options)


@pytest.mark.saves_plots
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


def hold(monkeypatch, name):
    """As on Windows while another program has the file open."""
    rename = os.rename

    def held(source, target):
        if Path(target).name == name:
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "rename", held)


@pytest.mark.parametrize("name", ["results.csv", "bler.pdf"])
@pytest.mark.saves_plots
def test_a_file_that_a_spreadsheet_or_viewer_holds_loses_no_counts(name, monkeypatch):
    study(out="out")
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match=f"{name} is out of date"):
        hold(patch, name)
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
    program = "from sionna_dppolar.bridge.generation import *\n"
    assert run_python(program + "print(major_version() if is_installed() else 'none')").split() == [
        expected
    ]


PROGRAM = "from toy.outer import answer; print(answer(1), len(answer.stats.cache_hits))"


def toy_package(step):
    Path("toy").mkdir(exist_ok=True)
    Path("toy/inner.py").write_text(f"STEP = {step}")
    Path("toy/middle.py").write_text("from .inner import STEP")
    if not Path("toy/outer.py").exists():
        Path("toy/outer.py").write_text(
            f"from {compiled.__module__} import compiled\nfrom .middle import STEP\n"
            "@compiled\ndef answer(x): return x + STEP"
        )


def test_compiled_code_is_kept_apart_by_all_its_sources_and_by_the_cpu():
    def run(**variables):
        return run_python(
            PROGRAM, env=os.environ | {"NUMBA_CACHE_DIR": "cache"} | variables
        ).split()

    toy_package(1)
    assert run() == ["2", "0"] == run(NUMBA_CPU_NAME="generic") and run() == ["2", "1"]
    assert len(list(Path("cache").rglob("*.nbi"))) == 2  # no index is shared
    toy_package(100)
    assert run() == ["101", "0"]
    for path in Path("cache").rglob("*.nb?"):
        path.write_bytes(b"damaged")
    assert run() == ["101", "0"] and run() == ["101", "1"]


def test_a_full_cache_is_only_a_warning():
    toy_package(1)
    limit = "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))\n"
    output = run_python(f"{limit}sys.stderr = sys.stdout; {PROGRAM}")
    assert "Set NUMBA_CACHE_DIR" in output and output.endswith("2 0\n")


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK"])
def test_the_default_keeps_to_the_cores_that_are_allotted(name, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    for value, expected in (("3", 3), ("4,2", 4), ("99", 8), ("", 8), ("0", 8), ("many", 8)):
        os.environ[name] = value
        assert (threads.thread_count(None), threads.thread_count(20)) == (expected, 20)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_waits_for_the_stack_setting():
    source = """
import os, signal, threading
from sionna_dppolar.decoding import threads
threads._STACK_SETTING.acquire()
threading.Timer(0.3, threads._STACK_SETTING.release).start()
if not os.fork():
    signal.alarm(20)
    threads.for_each(abs, [1, 2], 2)
    os._exit(0)
print(os.wait()[1])
"""
    assert run_python(source).strip() == "0"


def test_the_usual_pipeline_serves_if_numba_changes(tmp_path):
    source = """
from sionna_dppolar import ListDecoder, dp_code
from sionna_dppolar.simd import pipelines
pipelines._OptimisedOnce._optimize_final_module = lambda self: self._gone
code = dp_code(20, 64)
print(pipelines.shortcuts_work(), ListDecoder(code, 1)(2.0 * code.encode([1] * 20) - 1).sum())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert run_python(source, env=environment).split() == ["False", "20"]
    assert pipelines.shortcuts_work(), "the installed Numba has changed, and compiles slowly"
