import types

import pytest

from jaxswarm._compile import cache
from tests.processes import python

PROGRAM = """
import jax, jaxswarm as js
hits = []
jax.monitoring.register_event_listener(lambda event, **_: hits.append("cache_hits" in event))
js.enable_cache()
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
print(js.run(0, js.Config(js.problems.sphere(2), "pso", iterations=3)).value, any(hits))
"""


@pytest.mark.slow
def test_a_second_process_reuses_the_compiled_program(tmp_path):
    settings = {"XDG_CACHE_HOME": str(tmp_path), "JAX_COMPILATION_CACHE_DIR": ""}
    first, second = (python("-c", PROGRAM, **settings).split() for _ in range(2))
    assert first[0] == second[0]
    assert (first[1], second[1]) == ("False", "True")
    assert any((tmp_path / "jaxswarm").iterdir())


@pytest.mark.parametrize("given", [False, True])
def test_a_url_is_left_to_jax(given, tmp_path, monkeypatch):
    url = f"file://{tmp_path}/cache"
    settings = {"jax_compilation_cache_dir": None if given else url}
    monkeypatch.chdir(tmp_path)
    config = types.SimpleNamespace(values=settings, update=settings.__setitem__)
    monkeypatch.setattr(cache, "jax", types.SimpleNamespace(config=config))
    assert cache.enable_cache(url if given else None) == url
    assert settings["jax_compilation_cache_dir"] == url
    assert not any(tmp_path.iterdir())
