"""What a study writes down about a config, including digests that hold from process to process."""

import hashlib
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import variants
from ..._base.pytree import Node, is_unused, with_fields
from ..._compile.tracing.snapshots import Snapshot
from ..._model import Config
from ..._model.config import InitialPoints
from ..labels import plain

# A class's name is part of a saved study's fingerprint, so a renamed class keeps its first one.
_SAVED_NAMES: dict[type, str] = {InitialPoints: "Seeds"}


class Digests:
    """Short hashes of parts, problems and arrays. Each object is read once."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[Any, str]] = {}

    def __call__(self, value: Any) -> str:
        """The digest of a value."""
        if value is None or isinstance(value, str | bytes | int | float):
            return repr(value)
        if id(value) not in self._seen:
            contents = self._contents(value)
            data = contents if isinstance(contents, bytes) else repr(contents).encode()
            self._seen[id(value)] = value, hashlib.sha256(data).hexdigest()[:16]
        return self._seen[id(value)][1]

    def _contents(self, value: Any) -> Any:
        if isinstance(value, Snapshot):
            return value.program.digest, self(value.constants)
        if isinstance(value, Node):
            fields = [n for n in (*value._static, *value._dynamic) if not is_unused(value, n)]
            kind = _SAVED_NAMES.get(type(value), type(value).__qualname__)
            return kind, [self(getattr(value, name)) for name in fields]
        if isinstance(value, np.ndarray | np.generic | Array):
            if jnp.issubdtype(value.dtype, jax.dtypes.prng_key):
                value = jax.random.key_data(value)  # type: ignore[arg-type]
            return f"{value.dtype}{value.shape}".encode() + np.asarray(value).tobytes()
        children = jax.tree.leaves_with_path(value, is_leaf=lambda child: child is not value)
        if not any(child is value for _, child in children):
            return [(jax.tree_util.keystr(path), self(child)) for path, child in children]
        return getattr(value, "__qualname__", type(value).__qualname__)


def settings_of(
    key: Array, config: Config, program: Snapshot | None, digest: Digests
) -> dict[str, Any]:
    """The settings of a cell.

    Args:
        key: The study's key.
        config: The cell's config, captured.
        program: Its program, if that holds code of the user's other than the problem's.
        digest: The study's digests.
    """
    problem, algorithm = config.problem, config.algorithm
    precision, options = jnp.result_type(float).name, variants.options_of(algorithm)
    start = algorithm.start, algorithm.encoding, config.particles, config.x0, config.generator
    fields = "trials", "particles", "iterations", "evaluations", "target", "patience", "generator"
    return {
        "variant": algorithm.name,
        "options": None if options is None else {k: plain(v) for k, v in options.items()},
        **{name: plain(getattr(config, name)) for name in (*fields, "history", "every")},
        **{name: plain(getattr(problem, name)) for name in ("dim", "maximize", "noisy", "optimum")},
        **{name: True for name in ("dynamic", "relative") if getattr(problem, name)},
        **({"revised": True} if algorithm._earlier() else {}),
        "problem_name": problem.name,
        "precision": precision,
        "key": np.asarray(jax.random.key_data(key)).tolist(),
        # Cells with the same `start` begin each trial with the same swarm.
        "start": digest((key, config.trials is None, problem.space, start)),
        "data": digest(jax.tree.leaves(with_fields(problem, optimum=None))),
        "fingerprint": digest((key, precision, with_fields(config, mesh=None), program)),
    }
