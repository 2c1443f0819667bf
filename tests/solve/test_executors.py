"""Every evaluation on an executor is made once and counted, on a real Dask cluster too."""

import concurrent.futures
import contextlib
import time

import pytest

import jaxswarm as js
from jaxswarm.solve.workers import task as remote

pytestmark = pytest.mark.xdist_group("executors")


@pytest.fixture(scope="module", params=["dask", "threads"])
def pool(request):
    """Two workers."""
    if request.param == "threads":
        with concurrent.futures.ThreadPoolExecutor(2) as threads:
            yield threads
        return
    from distributed import Client

    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with pytest.MonkeyPatch.context() as patch:
        # Dask would find this machine's address by the route to a public one.
        patch.setattr("distributed.utils._get_ip", lambda *_, **__: "127.0.0.1")
        with Client(n_workers=1, threads_per_worker=2, set_as_default=False, **local) as client:
            yield client.get_executor()


def logging_to(path, seconds=0.0, failing=False):
    """An objective that writes "(" when it begins and ")" when it ends.

    If it is failing, it fails once, and only after a call has ended, so that there is a result.
    """

    def objective(x):
        with path.open("ab", buffering=0) as log:
            log.write(b"(")
            if failing and ")" in path.read_text():
                with contextlib.suppress(FileExistsError):
                    path.with_suffix(".failed").mkdir()
                    raise OSError("disk")
            time.sleep(seconds)
            log.write(b")")
        return x

    return objective


def solve(objective, **options):
    limits = {"algorithm": "pso", "particles": 30, "evaluations": 60}
    return js.minimize(objective, js.Integer(0, 2), host=True, **limits | options)


def test_repeated_points_are_each_evaluated(pool, tmp_path):
    result = solve(logging_to(log := tmp_path / "log"), executor=pool)
    assert result.evaluations == log.read_text().count(")") == 60


def test_at_the_time_limit_evaluations_under_way_finish_and_no_more_begin(pool, tmp_path):
    solve(abs)  # So that compiling does not use up the time.
    result = solve(logging_to(log := tmp_path / "log", 0.4), executor=pool, time_limit=1)
    marks = log.read_text()
    assert result.status == js.Status.TIME
    assert 1 <= result.evaluations == marks.count("(") == marks.count(")") <= 6


def test_a_limit_that_has_already_passed_gives_one_evaluation(pool, tmp_path):
    result = solve(logging_to(log := tmp_path / "log"), executor=pool, time_limit=1e-6)
    assert (result.evaluations, result.status, log.read_text()) == (1, js.Status.TIME, "()")


def test_after_an_exception_every_value_is_counted(pool, tmp_path):
    with pytest.raises(OSError, match="disk") as caught:
        solve(logging_to(log := tmp_path / "log", 0.03, failing=True), executor=pool)
    marks = log.read_text()
    assert caught.value.result.evaluations == marks.count(")") == marks.count("(") - 1


def test_an_exception_before_any_value_leaves_no_result(pool):
    with pytest.raises(ZeroDivisionError) as caught:
        solve(lambda x: 1 / 0, executor=pool)
    assert caught.value.result is None


def test_a_worker_whose_clock_is_ahead_loses_no_point(monkeypatch):
    task = remote.guarded
    monkeypatch.setattr(remote, "guarded", lambda call, end, *rest: task(call, end - 1e6, *rest))
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        result = solve(abs, executor=threads, time_limit=1e5)
    assert (result.evaluations, result.status) == (60, js.Status.EVALUATIONS)
