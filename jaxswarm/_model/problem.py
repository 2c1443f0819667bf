"""An objective with its space and its constraints."""

import contextlib
import decimal
import numbers
from collections.abc import Callable, Iterator
from typing import Any, Self, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import spaces
from .._base import checks, copies
from .._base.pytree import Node, added, with_fields
from ..ranking import Score
from ..spaces.base import FLOAT64_HINT

Function = Callable[..., Any]

_SCALARS = (numbers.Real, decimal.Decimal)
_UNTRACEABLE = (
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.NonConcreteBooleanIndexError,
)


class Problem(Node):
    """What to optimise.

    Args:
        objective: `objective(x, *args)` takes one decoded point and returns a scalar, or a vector
            under a multi-objective variant.
        space: A space, any pytree of spaces, or a list of `(low, high)` pairs.
        args: Data for the functions. The problem keeps a copy. It is traced, so new values
            do not compile again.
        inequalities: `inequalities(x, *args) <= 0`. It returns a number or any pytree of arrays;
            a list of such functions also works.
        equalities: `equalities(x, *args) == 0`, likewise.
        equality_tolerance: How far from 0 an equality may be.
        maximize: Look for the largest value.
        noisy: The objective also gets a random key, as `key=`.
        optimum: The best value, if it is known. Tables measure errors from it.
        name: A label for tables and plots.
        repair: `repair(x, *args)` returns the point to evaluate in place of x, laid out alike. The
            objective, the constraints and the result all get that one. It must not be random.
    """

    objective: Function
    space: Any
    args: tuple[Any, ...]
    inequalities: Function | None
    equalities: Function | None
    equality_tolerance: Any
    maximize: bool
    noisy: bool
    optimum: Any
    name: str | None
    repair: Function | None = added(default=None)

    def __init__(
        self,
        objective: Function,
        space: Any,
        *,
        args: Any = (),
        inequalities: Any = None,
        equalities: Any = None,
        equality_tolerance: Any = 1e-4,
        maximize: bool = False,
        noisy: bool = False,
        optimum: Any = None,
        name: str | None = None,
        repair: Function | None = None,
    ) -> None:
        if not callable(objective):
            raise TypeError(f"objective = {objective!r} is not callable; pass a function of x")
        if repair is not None and not callable(repair):
            raise TypeError(f"repair = {repair!r} is not callable; pass a function of x")
        tolerance = checks.real("equality_tolerance", equality_tolerance)
        if not checks.is_traced(tolerance) and tolerance < 0:
            raise ValueError(f"equality_tolerance = {tolerance} is negative; pass 0 or more")
        args = args if type(args) is tuple else (args,)
        held = [copies.Copy.of(np.float64(arg) if type(arg) is float else arg) for arg in args]
        self._set(
            objective=objective,
            space=spaces.as_space(space),
            args=tuple(copy.value for copy in held),
            _copies=held,
            inequalities=_as_function("inequalities", inequalities),
            equalities=_as_function("equalities", equalities),
            equality_tolerance=tolerance,
            maximize=checks.flag("maximize", maximize),
            noisy=checks.flag("noisy", noisy),
            optimum=None if optimum is None else checks.real("optimum", optimum),
            name=None if name is None else str(name),
            repair=repair,
        )

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed, checked as a new one would be."""
        changed = super().replace(**changes)
        if "args" not in changes:
            changed._set(args=self.args, _copies=vars(self).get("_copies", ()))
        return changed

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return spaces.dimension(self.space)

    def signed(self, value: Any) -> Any:
        """A value with the user's sign as a value to minimise, and the reverse."""
        return -value if self.maximize else value

    def score(self, value: Array, inequalities: Array | None, equalities: Array | None) -> Score:
        """The score of N points from their values, (N,) or (M, N), and constraints, (C, N)."""
        rows = [] if inequalities is None else [inequalities]
        if equalities is not None:
            rows += [equalities - self.equality_tolerance, -equalities - self.equality_tolerance]
        if not rows:
            return Score(self.signed(value), several=value.ndim == 2)
        constraints = jnp.concatenate(rows)
        constraints = jnp.where(jnp.isnan(constraints), jnp.inf, constraints)
        violation = jnp.maximum(constraints, 0).sum(0)
        return Score(self.signed(value), violation, constraints, several=value.ndim == 2)


def _copies(task: Problem) -> list[copies.Copy | None]:
    """The origin of each argument. A problem that has been through JAX has lost them."""
    held = vars(task).get("_copies", ())
    known = len(held) == len(task.args)
    return [held[i] if known and held[i].value is a else None for i, a in enumerate(task.args)]


def given_args(task: Problem) -> tuple[Any, ...]:
    """The user's own objects, of which `task.args` are copies. Plain Python may write to them."""
    return tuple(c.given if c else a for a, c in zip(task.args, _copies(task), strict=True))


def updated(task: Problem) -> Problem:
    """The problem with new copies of the arguments that have changed."""
    pairs = list(zip(task.args, _copies(task), strict=True))
    if not any(copy and copy.is_outdated for _, copy in pairs):
        return task
    args = (copies.copied(c.given) if c and c.is_outdated else a for a, c in pairs)
    return with_fields(task, args=tuple(args))


def check_fresh(task: Problem) -> None:
    """Warn if the user has changed an array or a dict that the problem has a copy of."""
    for i, copy in enumerate(_copies(task)):
        if copy and copy.is_outdated:
            checks.warn(
                f"args[{i}] has changed since the Problem took its copy, and the run uses the "
                "copy; for the new data, pass problem.replace(args=...)"
            )


class _Call(Node):
    function: Function


class _Several(Node):
    """A list of constraint functions as one."""

    calls: tuple[_Call, ...]

    def __call__(self, *args: Any) -> list[Any]:
        return [call.function(*args) for call in self.calls]


def listed(constraints: Function | None) -> list[Function]:
    """The functions that were given as a problem's `inequalities` or `equalities`."""
    if isinstance(constraints, _Several):
        return [call.function for call in constraints.calls]
    return [] if constraints is None else [constraints]


def _as_function(name: str, given: Any) -> Function | None:
    if given is None or callable(given):
        return given
    if isinstance(given, list | tuple) and all(map(callable, given)):
        return _Several(tuple(map(_Call, given))) if given else None
    raise TypeError(f"{name} = {given!r} is not callable; pass a function of x, or a list of them")


@contextlib.contextmanager
def tracing(name: str) -> Iterator[None]:
    """Turn JAX's complaints about a user's function into the way out."""
    advice = (
        f"JAX cannot trace the {name}: it uses NumPy, `math`, `if` or assignment on its argument. "
        "Write it with jax.numpy, or call it in plain Python with minimize(..., host=True). "
        "Numbers in args are traced too, so close over a size or a flag; and index a NumPy table "
        "as jnp.asarray(table)[i]"
    )
    try:
        yield
    except _UNTRACEABLE as error:
        raise TypeError(advice) from error
    except (TypeError, ValueError) as error:
        if isinstance(error.__cause__, _UNTRACEABLE) or "immutable" in str(error):
            raise TypeError(advice) from error
        error.add_note(f"It arose in the {name}, which gets (x, *args), and key= if it is noisy.")
        raise


def check_array(leaf: Any) -> None:
    """Raise what `as_array` would, without copying an array of floats."""
    if hasattr(type(leaf), "to_numpy"):
        raise TypeError(
            f"args holds a {type(leaf).__name__}, which JAX cannot trace; pass its .to_numpy(), or "
            "use minimize(..., host=True)"
        )
    if not (isinstance(leaf, np.ndarray) and leaf.dtype.kind == "f"):
        as_array(leaf)


def as_array(leaf: Any) -> Array:
    """A leaf of a problem or an algorithm, in the precision of the run."""
    if isinstance(leaf, int | np.ndarray | np.generic) and np.asarray(leaf).dtype.kind in "iu":
        given = np.asarray(leaf)
        if (given.astype(jax.dtypes.canonicalize_dtype(given.dtype)) != given).any():
            raise ValueError(
                f"args holds integers beyond 32 bits; subtract an offset, or {FLOAT64_HINT}"
            )
    try:
        # A copy, since jax 0.10 ties a NumPy array to the precision that it was first traced in.
        return jnp.asarray(leaf.copy() if isinstance(leaf, np.ndarray) else leaf)
    except TypeError:
        raise TypeError(
            f"{leaf!r} is not an array, so JAX cannot trace it; keep it out of args (close over "
            "it instead), or use minimize(..., host=True)"
        ) from None


def _as_floats(name: str, returned: Any, xp: Any) -> Any:
    array = None
    if not any(v is None for v in jax.tree.leaves(returned, lambda v: v is None)):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            array = xp.asarray(float(returned) if isinstance(returned, _SCALARS) else returned)
    if array is None or array.dtype.kind in "OSUMm":
        kind = "None" if returned is None else f"a {type(returned).__name__}"
        raise TypeError(f"the {name} returned {kind}; return a real number")
    if array.dtype.kind == "c":
        raise TypeError(f"the {name} returned a complex number; return its real part or its abs")
    return array.astype(float)


def as_value(returned: Any, several: bool, xp: Any = jnp) -> Any:
    """What an objective returned for one point, as a scalar or, if `several`, a vector.

    With `xp=numpy` it is NumPy float64, whatever JAX's precision.
    """
    value = _as_floats("objective", returned, xp)
    if not several:
        if value.size != 1:
            raise ValueError(
                f"the objective returned shape {value.shape} for one point; return a scalar, "
                "or use a multi-objective variant such as 'smpso'"
            )
        return value.reshape(())
    if value.size < 2 or value.size != max(value.shape):
        raise ValueError(
            f"the objective returned shape {value.shape}, and a multi-objective variant needs a "
            "vector of two or more values; return one, or use a variant such as 'pso'"
        )
    return value.ravel()


def as_point(returned: Any, x: Any) -> Any:
    """What a repair returned for the point x, with the types of x."""
    leaves, structure = cast(Any, jax.tree.flatten(x))
    try:
        arrays = [jnp.asarray(leaf) for leaf in structure.flatten_up_to(returned)]
    except (TypeError, ValueError):
        arrays = []
    if [array.shape for array in arrays] != [leaf.shape for leaf in leaves]:
        found, wanted = (jax.tree.map(np.shape, point) for point in (returned, x))
        raise TypeError(f"the repair returned shapes {found}; return a point like x, {wanted}")
    for array, leaf in zip(arrays, leaves, strict=True):
        if not np.can_cast(array.dtype, leaf.dtype, "same_kind"):
            raise TypeError(
                f"the repair returned {array.dtype} where x has {leaf.dtype}; round it, and call "
                ".astype(int)"
            )
    return jax.tree.unflatten(
        structure, [a.astype(b.dtype) for a, b in zip(arrays, leaves, strict=True)]
    )


def as_constraints(name: str, returned: Any, xp: Any = jnp) -> Any:
    """What a constraint function returned for one point, as a vector."""
    leaves = jax.tree.leaves(returned, is_leaf=lambda leaf: leaf is None)
    if any(getattr(leaf, "dtype", type(leaf)) in (bool, np.dtype(bool)) for leaf in leaves):
        raise TypeError(f"the {name} returned a bool; for a <= b or a == b, return a - b")
    return xp.concatenate([xp.zeros(0), *(_as_floats(name, leaf, xp).ravel() for leaf in leaves)])
