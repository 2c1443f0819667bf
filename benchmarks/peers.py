"""Saving the results of other libraries' solvers, which are slow. Ours go through `path=`."""

import hashlib
import importlib.metadata
import inspect
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import jax
import numpy as np

RESULTS = Path(__file__).resolve().parents[1] / "results" / "peers"


def cached(solve: Callable[..., Any], *args: str | float, packages: Iterable[str]) -> np.ndarray:
    """`solve(*args)` as an array, from `RESULTS` if nothing that decides it has changed.

    That is the arguments, the whole source file of `solve`, JAX's precision, and the versions of
    NumPy and of `packages`. So every setting must be an argument, or be in that file.
    """
    versions = {name: importlib.metadata.version(name) for name in ("numpy", *packages)}
    source = Path(inspect.getfile(solve)).read_text()
    settings = json.dumps([args, source, jax.enable_x64.value, versions])
    path = RESULTS / f"{solve.__name__}-{hashlib.sha256(settings.encode()).hexdigest()[:16]}.npy"
    if not path.exists():
        RESULTS.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial.npy")
        np.save(partial, solve(*args))
        partial.replace(path)
    return np.load(path)
