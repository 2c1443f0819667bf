"""Workers that are slow, that raise, that hang and that die."""

import concurrent.futures
import contextlib
import multiprocessing
import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import jaxswarm as js
from tests.solve import toy

pytestmark = pytest.mark.xdist_group("workers")

BOX, LIMITS = js.Real(0, 1, 2), {"algorithm": "pso", "particles": 5, "evaluations": 40}


def solve(objective, **options):
    return js.minimize(objective, BOX, host=True, **LIMITS | options)


def misbehaving(folder, faults):
    """An objective whose first calls, across processes, each do one of the faults."""
    driver = os.getpid()

    def objective(x):
        for fault in faults:
            with contextlib.suppress(FileExistsError):
                (folder / fault).mkdir()
                if fault == "raise":
                    raise ArithmeticError("the mesh is inverted")
                if fault == "orphan":
                    os.system("sleep 60 &")  # It inherits the worker's pipes.
                if fault in ("die", "orphan") and os.getpid() != driver:
                    os._exit(1)
                if fault == "spawn":
                    child = subprocess.Popen(["sleep", "60"], start_new_session=True)
                    (folder / "processes").write_text(f"{os.getpid()} {child.pid}")
                time.sleep(60)
        return float(x.sum())

    return objective


def failures(result):
    return sorted(result.to_frame().failure.dropna())


def is_gone(number):
    for _ in range(100):
        if not psutil.pid_exists(number) or psutil.Process(number).status() == psutil.STATUS_ZOMBIE:
            return True
        time.sleep(0.05)
    return False


def test_our_processes_take_a_lambda_import_no_jax_and_do_not_change_the_answer():
    driver = os.getpid()
    result = solve(lambda x: x.sum() + ("jax" in sys.modules or os.getpid() == driver), workers=2)
    toy.assert_same(result, solve(np.sum))
    assert not [c for c in psutil.Process().children() if "LokyProcess" in " ".join(c.cmdline())]


@pytest.mark.parametrize("lockstep", [True, False])
def test_a_worker_that_hangs_or_dies_is_replaced(lockstep, tmp_path):
    objective = misbehaving(tmp_path, ["raise", "die" if lockstep else "orphan", "spawn"])
    with pytest.warns(UserWarning, match="3 of 40 evaluations failed"):
        result = solve(objective, workers=2, timeout=1.5, on_error="skip", lockstep=lockstep)
    assert failures(result) == [
        "ArithmeticError: the mesh is inverted",
        "its worker died",
        "timed out after 1.5 s",
    ]
    table = result.to_frame()
    assert result.evaluations == len(table) == 40
    assert table.value.isna().equals(table.failure.notna())
    assert result.value == table.value.min()
    assert "3 of 40" in result.message
    assert all(is_gone(int(number)) for number in (tmp_path / "processes").read_text().split())


def test_by_default_an_exception_in_a_worker_propagates_with_the_best_so_far(tmp_path):
    calls, fails = [1.0, 2.0], misbehaving(tmp_path, ["raise"])
    with pytest.raises(ArithmeticError, match="inverted") as caught:
        solve(lambda x: calls.pop() if calls else fails(x), timeout=60)
    assert caught.value.result.value == 1


def test_an_exception_that_cannot_be_unpickled_keeps_its_message():
    class Coded(Exception):
        def __init__(self, code, log):
            super().__init__(f"{log} ({code})")

    def objective(x):
        raise Coded(3, "no mesh")

    with pytest.raises(RuntimeError, match=r"Coded: no mesh \(3\)"):
        solve(objective, workers=1)


def test_what_cannot_be_sent_to_a_process_is_an_error_even_when_failures_are_skipped():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent.*ThreadPoolExecutor"):
        solve(lambda x: lock.locked(), workers=1, on_error="skip")


def test_a_thread_that_hangs_does_not_hold_its_pool(tmp_path):
    with concurrent.futures.ThreadPoolExecutor(1) as one, pytest.warns(UserWarning, match="1 of"):
        result = solve(misbehaving(tmp_path, ["hang"]), executor=one, timeout=1)
    assert (result.evaluations, failures(result)) == (40, ["timed out after 1 s"])


def test_without_lockstep_the_others_go_on_while_one_is_slow():
    calls, others_done = iter(range(100)), threading.Event()

    def objective(x):
        if (call := next(calls)) == 39:
            others_done.set()
        return -1.0 if call == 7 and others_done.wait(60) else x.sum()

    with concurrent.futures.ThreadPoolExecutor(3) as threads:
        result = solve(objective, executor=threads, lockstep=False)
    assert (result.evaluations, result.value, result.status) == (40, -1, js.Status.EVALUATIONS)


def test_workers_limits_what_is_in_flight_on_an_executor():
    pair, running, most = threading.Barrier(2), [], []

    def objective(x):
        running.append(None)
        most.append(len(running))
        if len(most) <= 2:
            pair.wait(60)
        time.sleep(0.002)
        return running.pop() or 0.0

    with concurrent.futures.ThreadPoolExecutor(5) as threads:
        solve(objective, executor=threads, workers=2)
    assert max(most) == 2


def dying(x, folder):
    return (
        misbehaving(folder, [])(x)
        if (folder / "die").exists()
        else (folder / "die").mkdir() or os._exit(1)
    )


@pytest.mark.slow
def test_a_process_pool_that_breaks_does_not_end_the_search(tmp_path):
    spawning = multiprocessing.get_context("spawn")
    with (
        concurrent.futures.ProcessPoolExecutor(1, spawning) as pool,
        pytest.warns(UserWarning, match="broke the executor|evaluations failed"),
    ):
        result = solve(dying, args=tmp_path, executor=pool, workers=1)
    assert (result.evaluations, failures(result)) == (40, ["its worker died"])


@pytest.mark.slow
def test_a_dask_cluster_of_processes(tmp_path, monkeypatch):
    import dask
    from distributed import Client

    # Dask would find this machine's address by the route to a public one.
    monkeypatch.setattr("distributed.utils._get_ip", lambda *_, **__: "127.0.0.1")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    objective = misbehaving(tmp_path, ["raise", "die", "hang"])
    options = {"workers": 1, "lockstep": False, "timeout": 1, "on_error": "skip"}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(n_workers=1, threads_per_worker=2, set_as_default=False, **local) as client,
        pytest.warns(UserWarning, match="3 of 40"),
    ):
        result = solve(objective, executor=client.get_executor(), **options)
    assert [text[:9] for text in failures(result)] == ["Arithmeti", "its worke", "timed out"]
    assert result.success


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers"),
        ({"timeout": 0}, "timeout = 0"),
        ({"on_error": "ignore"}, "skip"),
        ({"cache": True, "noisy": True}, "noisy"),
        ({"lockstep": False, "vectorized": True}, "vectorized"),
        ({"check_first": True}, "nothing to check"),
        ({"workers": 2, "host": False}, "workers.*host=True"),
        ({"path": "run", "host": False}, "path.*host=True"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        js.minimize(np.sum, BOX, **{"host": True} | options)
