"""Set-up for the tests and for the examples in docstrings."""

import gc
import os

import numpy as np
import pytest
from hypothesis import settings

import sionna_dppolar
from sionna_dppolar.bridge import generation
from sionna_dppolar.studies.results import base

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
# The tests compile many graphs and run each once. These spare only LLVM's work on them.
os.environ.setdefault(
    "XLA_FLAGS", "--xla_backend_optimization_level=0 --xla_llvm_disable_expensive_passes=true"
)
gc.set_threshold(100_000, 50, 100)  # each full collection walks all of a framework's objects
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

_OTHER_ADAPTER = "keras" if generation.uses_torch() else "torch"
collect_ignore = [f"sionna_dppolar/{_OTHER_ADAPTER}"]


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _plot_files_only_on_request(request, monkeypatch):
    """Each saved study still draws its plots, but making their files takes a second."""
    if not request.node.get_closest_marker("saves_plots"):
        monkeypatch.setattr(base.Results, "save_plots", lambda *_: None)


@pytest.fixture(autouse=True)
def _names_for_docstrings(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        public = {name: getattr(sionna_dppolar, name) for name in sionna_dppolar.__all__}
        doctest_namespace.update(public, np=np)


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client
