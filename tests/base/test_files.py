"""Home folders, full disks and two studies on one path."""

import contextlib
import errno
import os
import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
from matplotlib.figure import Figure

import jaxswarm as js
from jaxswarm import cli
from jaxswarm._base import files
from jaxswarm.experiments.runner import dispatch
from tests.cli.test_compare import SMALL
from tests.experiments.samples import assert_same, small_sweep
from tests.processes import ROOT

# It needs none of the package's heavy imports.
HOLDER = """
import runpy, sys
with runpy.run_path(sys.argv[1])["locked"](sys.argv[2], "taken"):
    print("held", flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(js.Study, "plot", lambda *_: Figure((1, 1)))  # Drawing takes a second.


@pytest.fixture(scope="module")
def study():
    return small_sweep()


@pytest.fixture(scope="module")
def savers(study):
    config = js.Config(js.problems.sphere(2), "pso", iterations=1)
    state, optimizer = js.init(0, config), js.Optimizer(js.Real(-1, 1, 2), "pso")
    return {
        "state": lambda path: js.save(path, state),
        "optimizer": optimizer.save,
        "study": study.save,
        **{name: getattr(study, f"to_{name}") for name in ("markdown", "latex", "csv")},
    }


@contextlib.contextmanager
def no_room():
    """No file can grow beyond 100 bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        # A module first imported here would leave truncated bytecode for every later process.
        with mock.patch.object(sys, "dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def fill_the_disk(monkeypatch, after, until=float("inf")):
    calls = []

    def fsync(_):
        calls.append(1)
        if after < len(calls) <= until:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


def meanwhile(monkeypatch, action):
    """Do something once, just as a study starts to run."""
    run = dispatch.Dispatcher.run

    def interrupted(*arguments):
        monkeypatch.setattr(dispatch.Dispatcher, "run", run)
        action()
        run(*arguments)

    monkeypatch.setattr(dispatch.Dispatcher, "run", interrupted)


@pytest.mark.slow
def test_a_tilde_is_the_home_folder(savers, study, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    for name, save in savers.items():
        save(f"~/{name}")
    assert_same(js.load("~/study"), study)
    assert js.Optimizer.load("~/optimizer").evaluations == 0
    small_sweep(path="~/sweep")
    with pytest.raises(ValueError, match="other settings"):
        small_sweep(1, path="~/sweep")
    assert cli.main([*SMALL.split(), "--no-cache", "--out=~/out"]) == 0
    assert set(os.listdir(home)) == {*savers, "sweep", "out"}
    assert os.listdir() == ["home"]


def test_a_save_that_finds_no_room_names_the_path_and_keeps_the_old_file(savers, tmp_path):
    for name, save in savers.items():
        (tmp_path / name).write_text("old")
        with pytest.raises(OSError, match=f"cannot save {name}: .*free some space"), no_room():
            save(name)
        assert (tmp_path / name).read_text() == "old"
    assert set(os.listdir()) == set(savers)


def test_a_pipe_is_written_to_and_a_private_file_stays_private(study, tmp_path):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert study.to_csv("pipe") == os.read(reader, 10_000).decode()
    os.close(reader)
    (tmp_path / "private").touch(0o600)
    study.to_csv("private")
    assert os.stat("private").st_mode & 0o777 == 0o600


def test_a_study_outlives_a_full_disk(study, monkeypatch):
    fill_the_disk(monkeypatch, after=1)
    with (
        pytest.warns(UserWarning, match="The study continues"),
        pytest.raises(OSError, match="cannot save s.npz: No space") as caught,
    ):
        small_sweep(path="s.npz")
    assert caught.value.errno == errno.ENOSPC
    assert_same(caught.value.study, study)

    fill_the_disk(monkeypatch, after=1, until=2)
    with pytest.warns(UserWarning, match="will try again"):
        small_sweep(path="s.npz")
    assert_same(js.load("s.npz"), study)


def test_ctrl_c_on_a_full_disk_carries_the_results(study, monkeypatch):
    run = dispatch.Dispatcher.run

    def interrupted(*arguments):
        run(*arguments)
        fill_the_disk(monkeypatch, after=0)
        raise KeyboardInterrupt

    monkeypatch.setattr(dispatch.Dispatcher, "run", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        small_sweep(path="s.npz")
    assert "cannot save s.npz" in caught.value.__notes__[0]
    assert_same(caught.value.study, study)


@pytest.mark.filterwarnings("ignore:.*The study continues")
@pytest.mark.parametrize(("flags", "words"), [([], "pso(w=0.9)"), (["--json"], '"files": []')])
def test_the_command_prints_its_results_on_a_full_disk(flags, words, monkeypatch, capsys):
    fill_the_disk(monkeypatch, after=1)
    assert cli.main([*SMALL.split(), "--no-cache", *flags]) == 2
    out, err = capsys.readouterr()
    assert words in out
    assert "cannot save jaxswarm-results/study.npz: No space" in err


def test_a_second_study_on_a_path_is_refused_under_any_name(study, tmp_path, monkeypatch):
    os.symlink("s.npz", "link.npz")
    errors = []

    def rivals():
        with ThreadPoolExecutor() as pool:
            for path in ("s.npz", tmp_path / "s.npz", "link.npz"):
                errors.append(str(pool.submit(small_sweep, path=path).exception()))

    meanwhile(monkeypatch, rivals)
    assert_same(small_sweep(path="s.npz"), study)
    assert [error.startswith("another study is running on") for error in errors] == [True] * 3
    assert_same(small_sweep(path="s.npz"), study)
    assert sorted(os.listdir()) == ["link.npz", "s.npz"]


def test_a_process_holds_a_path_until_it_is_killed(study):
    command = [sys.executable, "-c", HOLDER, ROOT / "jaxswarm" / "_base" / "files.py", "s.npz"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        with pytest.raises(ValueError, match="running on s.npz; wait for it to end"):
            small_sweep(path="s.npz")
        holder.kill()
    assert_same(small_sweep(path="s.npz"), study)
    assert os.listdir() == ["s.npz"]


def test_two_commands_do_not_share_a_folder(monkeypatch, capsys):
    command, codes = [*SMALL.split(), "--no-cache"], []
    meanwhile(monkeypatch, lambda: codes.append(cli.main([*command, "--seed", "1"])))
    assert (cli.main(command), codes) == (0, [2])
    assert "another study is writing to jaxswarm-results" in capsys.readouterr().err


def test_a_finished_study_opens_where_no_lock_can_be_made(study, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    study.save("s.npz")
    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    monkeypatch.setattr(files, "writing", refuse)
    assert_same(small_sweep(path="s.npz"), study)


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--json=out.json", "--plot=out.svg"])
def test_solve_names_the_file_that_found_no_room(flag, tmp_path, monkeypatch, capsys):
    (tmp_path / "cities.csv").write_text("x,y\n0,0\n0,1\n2,1\n2,0\n3,3\n")
    fill_the_disk(monkeypatch, after=0)
    command = "solve cities.csv --variant pso --iterations 1 --no-cache"
    assert cli.main([*command.split(), flag]) == 2
    assert f"cannot save {flag[7:]}: No space" in capsys.readouterr().err
    assert os.listdir() == ["cities.csv"]


def test_a_file_may_have_the_longest_name(study):
    study.to_csv(name := "a" * 255)
    assert os.listdir() == [name]


@pytest.mark.parametrize("locked", [".", "table.md"])
def test_a_table_is_not_replaced_where_permissions_forbid_it(study, locked, monkeypatch):
    study.to_markdown("table.md")
    node = os.stat("table.md").st_ino
    monkeypatch.setattr(os, "access", lambda path, _: not os.path.samefile(path, locked))
    study.to_markdown("table.md")  # It is opened itself, so that the system decides.
    assert os.stat("table.md").st_ino == node
