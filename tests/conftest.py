import contextlib
import gc
import os
import threading
from importlib.metadata import version
from pathlib import Path

# Two CPU devices for shard_map, and no time spent optimising programs that run for microseconds.
flags = ["--xla_force_host_platform_device_count=2", "--xla_backend_optimization_level=0"]
flags.append("--xla_cpu_parallel_codegen_split_count=1")
if version("jaxlib").startswith("0.10."):
    flags.append("--xla_cpu_use_fusion_emitters=false")
os.environ["XLA_FLAGS"] = " ".join([*flags, os.environ.get("XLA_FLAGS", "")])
os.environ["MPLBACKEND"] = "Agg"

import jax
import pytest
from hypothesis import settings

# Tracing makes many objects that live on, and source locations that no test reads.
gc.set_threshold(100_000, 20, 100)
jax.config.update("jax_traceback_in_locations_limit", 0)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

QUICK = "not slow"


def pytest_configure(config):
    """A bare `pytest` runs the quick selection. A path, `-k` or `-m` gets all that it names."""
    option = config.option
    if not (option.file_or_dir or option.keyword or option.markexpr or config.getoption("lf", 0)):
        option.markexpr = QUICK


def pytest_terminal_summary(terminalreporter, config):
    if config.option.markexpr == QUICK:
        terminalreporter.write_line("This was the quick selection; `pytest tests` runs everything.")


@pytest.fixture(autouse=True)
def no_stray_threads():
    """A stopped study's blocks end unseen. The next test must not count what they do."""
    yield
    for thread in threading.enumerate():
        if thread.name.startswith("jaxswarm"):
            thread.join(60)


@pytest.fixture
def no_compiling():
    """A context in which any compilation fails the test."""

    @contextlib.contextmanager
    def context():
        compiled = []

        def listen(event, seconds, **details):
            if event.endswith("backend_compile_duration"):
                compiled.append(details)

        jax.monitoring.register_event_duration_secs_listener(listen)
        try:
            yield
            assert not compiled
            jax.jit(lambda: 1)()
            assert compiled, "the listener hears nothing"
        finally:
            jax.monitoring.unregister_event_duration_listener(listen)

    return context


@pytest.fixture
def x64():
    with jax.enable_x64():
        yield


@pytest.fixture(scope="session")
def data():
    """The public instances that are kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public instances in ../shared/data are absent")
    return folder
