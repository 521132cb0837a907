import errno
import json
import os
import signal
import socket
import threading
from pathlib import Path

import pytest
from helpers import dppolar, start, wait_until

from sionna_dppolar import MinusTable, calculate_minus_array, compare, design_code
from sionna_dppolar.search import checkpoint
from sionna_dppolar.simulation import workers

CONSTRUCT = "construct --max-n 64 --list-size 8 --frames 1e4 --target-bler 1e-2 --out table.json"
CHECKPOINT = Path("table.json.checkpoint")
OPTIONS = {"frames": 10_000, "target_bler": 1e-2, "progress": False}


@pytest.fixture(scope="module")
def unbroken():
    return calculate_minus_array(64, 8, **OPTIONS)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes_to_the_same_table(stop, unbroken, capsys):
    process = start(f"{CONSTRUCT} --threads 1")
    wait_until(CHECKPOINT.exists)
    process.send_signal(signal.SIGSTOP)
    status, _, err = dppolar(capsys, CONSTRUCT)
    assert status == 2 and "Another run is using table.json" in err
    process.send_signal(stop)
    process.send_signal(signal.SIGCONT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0 and not Path("table.json").exists()

    saved = CHECKPOINT.read_bytes()
    status, _, err = dppolar(capsys, f"{CONSTRUCT} --seed 1")
    assert status == 2 and "seed was 0 and is now 1" in err and CHECKPOINT.read_bytes() == saved
    assert dppolar(capsys, CONSTRUCT)[0] == 0
    assert MinusTable.load("table.json") == unbroken and not CHECKPOINT.exists()
    status, _, err = dppolar(capsys, f"{CONSTRUCT} --seed 1")
    assert status == 2 and "already holds" in err


def test_a_full_disk_loses_nothing(monkeypatch, unbroken, capsys):
    writes, fsync = [], os.fsync

    def filling(descriptor):
        writes.append(descriptor)
        if len(writes) > 20:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "SAVE_SECONDS", 0)
        patch.setattr(os, "fsync", filling)
        status, _, err = dppolar(capsys, CONSTRUCT)
    assert status == 2 and "No space left" in err and "intact" in err
    assert len(json.loads(CHECKPOINT.read_text())["steps"]) == 20 and not list(
        Path().glob(".*.partial")
    )
    assert dppolar(capsys, CONSTRUCT)[0] == 0 and MinusTable.load("table.json") == unbroken


def test_an_altered_checkpoint_is_refused():
    calculate_minus_array(4, 8, checkpoint=CHECKPOINT, progress=False)
    CHECKPOINT.write_text(CHECKPOINT.read_text().replace('"2,1": [0', '"2,1": [1'))
    with pytest.raises(ValueError, match="checksum"):
        calculate_minus_array(4, 8, checkpoint=CHECKPOINT, progress=False)


def test_a_cluster_that_loses_a_worker_gives_the_same_table(client, unbroken):
    victim, steps_at_death = next(iter(client.run(os.getpid).values())), []

    def kill_midway():
        wait_until(CHECKPOINT.exists)
        os.kill(victim, signal.SIGKILL)
        steps_at_death.append(len(json.loads(CHECKPOINT.read_text())["steps"]))

    killer = threading.Thread(target=kill_midway)
    killer.start()
    table = calculate_minus_array(64, 8, scheduler=client, checkpoint=CHECKPOINT, **OPTIONS)
    killer.join()
    assert table == unbroken and steps_at_death[0] < 120


def test_a_cluster_gives_the_same_study_and_design(client):
    options = {"target_bler": 0.02, "progress": False}
    for run in (
        lambda **where: compare(32, 64, ["dp", "standard+crc6"], 8, **options, **where).points,
        lambda **where: design_code(10, 32, 8, effort=0.003, **options, **where),
    ):
        assert run(scheduler=client.scheduler.address) == run()


def test_a_scheduler_that_does_not_answer(capsys, monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        status, _, err = dppolar(capsys, f"{CONSTRUCT} --scheduler {address}")
    assert status == 2 and "No Dask scheduler answers" in err
