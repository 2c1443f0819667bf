"""`save` and `load`, for states, optimizers and studies."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ._base import leaves, npz
from ._base.npz import PathLike
from ._base.pytree import with_fields
from ._engine import running
from ._model import Config, State, history
from .experiments import Study, study_file
from .solve import Optimizer, checkpoint, journal

_STATE, _STATE_FORMAT = "state", 1


def save(path: PathLike, thing: Any) -> None:
    """Write a `State`, an `Optimizer` or a `Study` to a file, atomically and with no pickle."""
    if isinstance(thing, State):
        npz.write(path, _STATE, _STATE_FORMAT, {}, leaves.named(_STATE, thing))
    elif callable(getattr(thing, "save", None)):
        thing.save(path)
    else:
        raise TypeError(
            f"cannot save a {type(thing).__name__}; call save(path, thing) with a State (such as "
            "result.state), an Optimizer or a Study"
        )


def load(path: PathLike, *, like: Config | None = None) -> Any:
    """What `save` wrote. Loading never runs code from the file.

    Args:
        path: The file.
        like: For a `State`, the `Config` that it was made with.
    """
    kind = checkpoint.KIND if journal.is_one(path) else npz.kind_of(path)
    if like is not None or kind == _STATE:
        return _load_state(path, like)
    if kind == checkpoint.KIND:
        return Optimizer.load(path)
    if kind == study_file.KIND:
        return Study.load(path)
    raise ValueError(f"{path} holds a saved {kind}, which this jaxswarm cannot read; upgrade it")


def _load_state(path: PathLike, like: Any) -> State:
    arrays = npz.read(path, _STATE, _STATE_FORMAT)[2]
    if not isinstance(like, Config):
        raise TypeError(f"{path} holds a State; pass the Config that it was made with, as like=")
    saved = arrays.get("state/kept/score/value", jnp.zeros(())).dtype
    if saved != jnp.result_type(float):
        raise ValueError(
            f"{path} was saved in {saved}, and JAX is in {jnp.result_type(float)}; call "
            f"jax.config.update('jax_enable_x64', {saved == np.float64}) first"
        )
    errors = []
    for config in like, like._as_released():
        shapes = _shapes(arrays, config)
        try:
            return jax.device_put(leaves.restored(_STATE, shapes, arrays))
        except ValueError as error:
            errors.append(error)
    raise ValueError(
        f"{path} does not fit like=: {errors[0]}; pass the Config that it was made with"
    )


def _shapes(arrays: dict[str, np.ndarray], like: Config) -> State:
    is_long = like.rows > history.LONGEST_PADDED
    config = with_fields(like, trials=None, mesh=None, every=like.length if is_long else like.every)
    one = jax.eval_shape(lambda: running.init(0, config))
    if is_long:
        one = _as_long_as_saved(one, arrays)
    # Axes before that of the trials come from the user's own `vmap`.
    batch = arrays["state/status"].shape if "state/status" in arrays else ()
    batch = batch if like.trials is None else (*batch[:-1], like.trials)
    return jax.tree.map(lambda a: jax.ShapeDtypeStruct((*batch, *a.shape), a.dtype), one)


def _as_long_as_saved(one: State, arrays: dict[str, np.ndarray]) -> State:
    """The shapes of a trial whose history ends where its search stopped."""
    axis = np.ndim(arrays.get("state/status", 0))
    for name, array in arrays.items():
        if name.startswith("state/history/") and array.ndim > axis:
            return one.replace(history=history.shapes(one.history, array.shape[axis]))
    return one
