"""`minimize`: one call from a function to its best point."""

from collections.abc import Callable
from typing import Any, Literal, Unpack

from .._base import checks, random, signatures
from .._base.files import PathLike
from .._compile.tracing.configs import snapshot_config, snapshot_in_trace
from .._engine import batches
from .._model import Algorithm, Config, Problem, Result
from .._model.options import MinimizeOptions
from . import compiled, float64, host_options, keywords, noise, resuming
from . import host as hosted
from .monitor import Monitor
from .polish import method_for


@signatures.spelt_out(Config, Problem)
def minimize(
    objective: Callable[..., Any] | Problem,
    space: Any = None,
    *,
    algorithm: Algorithm | str | None = None,
    seed: Any = 0,
    host: bool = False,
    executor: Any = None,
    polish: Any = False,
    progress: bool = False,
    callback: Callable[[Result], Any] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    lockstep: bool = True,
    timeout: float | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    path: PathLike | None = None,
    cache: bool = False,
    check_first: bool = False,
    **options: Unpack[MinimizeOptions],
) -> Result:
    """Find the best point of a function in a space.

    The functions are traced afresh on each call, and compiled again only if they compute
    something new. Ctrl-C returns the best so far, with `Status.INTERRUPTED`. An exception from the
    objective or the callback propagates, with the best so far as its `result`.

    Args:
        objective: `objective(x, *args)` takes one decoded point. Or a `Problem`, with no `space`.
        space: A space, any pytree of spaces, or a list of `(low, high)` pairs.
        algorithm: An `Algorithm` or the name of a variant; by default `variants.default_for`,
            or on the host `surrogate_pso` for at most 500 `evaluations`.
            With no budget given, `auto` gets 5,000 evaluations for each coordinate, but at least
            50,000 and at most 1,000,000. Any other variant gets 1000 iterations.
        seed: An integer or a JAX key.
        host: Call the functions in plain Python, with NumPy and Python values in float64.
        executor: With `host=True`, a `concurrent.futures` executor to evaluate the points on.
        polish: True for a gradient finish with L-BFGS, or an optax optimiser to use instead. It
            never makes the best point worse, and its evaluations count within `evaluations`.
        progress: Show a progress bar.
        callback: Called with the `Result` so far after each iteration, or after `every` of them.
            It stops the search by returning True or raising `StopIteration`.
        time_limit: Stop after about this many seconds, compiling included.
        workers: With `host=True`, as for the next six: the evaluations to keep in flight, on
            `executor` or else on processes of our own.
        lockstep: If false, no worker waits for a round to end, and the result depends on timing.
        timeout: The seconds after which an evaluation is given up. It then ranks last, as does one
            whose worker dies. Without an `executor`, evaluations run in a process that is killed.
        on_error: "skip" ranks an evaluation that raises last, and goes on.
        path: A file to save each evaluation to. The same call carries on from it, with a budget
            that may be larger.
        cache: Evaluate each point once. Only real calls count as evaluations.
        check_first: Call `inequalities` and `equalities` first, in this process. A point that
            breaks them never reaches the objective, and does not count as an evaluation.
        **options: The keywords of `Problem` (`args`, `inequalities`, `equalities`, `maximize`, ...)
            and of `Config` (`evaluations`, `iterations`, `x0`, `target`, `trials`, ...).

    Examples:
        >>> import jaxswarm as js
        >>> best = js.minimize(lambda x: ((x - 1) ** 2).sum(), js.Real(-5, 5, 3), algorithm="pso")
        >>> print(best.x.round(3))
        [1. 1. 1.]
    """
    known = signatures.keywords(minimize)
    checks.known_options("minimize", options, known)
    monitor, key = Monitor(progress, callback, time_limit), random.as_key(seed)
    problem = _problem(objective, space, keywords.only(options, keywords.PROBLEM_KEYWORDS))
    on_host = {"executor": executor, "workers": workers, "lockstep": lockstep, "timeout": timeout}
    on_host |= {"on_error": on_error, "cache": cache, "check_first": check_first}
    if checks.flag("host", host):
        _refuse_tracing("host=True", (problem, algorithm, key, list(options.values())))
        if polish:
            raise ValueError("polish needs JAX's gradients, so it cannot go with host=True")
        rules = host_options.checked(problem, **on_host)
        return _on_host(problem, algorithm, key, dict(options), monitor, rules, path)
    for name, value in (on_host | {"path": path}).items():
        if value != known[name].default:
            raise ValueError(f"{name} is for functions in plain Python; pass host=True with it")
    config = noise.guarded(keywords.configure(problem, algorithm, options))
    method = method_for(polish, config)
    sizes = batches.sizes if method is None else _sizes_with_polish
    with monitor.showing(config):
        if checks.is_tracing((config, key)):
            config = snapshot_in_trace(config, sizes)
        else:
            config = snapshot_config(config, sizes)  # It may turn out to close over traced values.
        if not monitor.idle:
            _refuse_tracing("progress, callback or time_limit", (config, key))
        if checks.is_tracing((config, key)):
            return compiled.traced_search(key, config, method)
        return compiled.Search(config, monitor).run(key, method)


def _on_host(
    problem: Problem,
    algorithm: Algorithm | str | None,
    key: Any,
    options: dict[str, Any],
    monitor: Monitor,
    rules: host_options.HostOptions,
    path: PathLike | None,
) -> Result:
    default = algorithm is None
    with resuming.opened(path) as saved:
        with float64.on_cpu():
            if default:
                earlier = saved and saved.algorithm()
                algorithm, particles = earlier or keywords.host_default(
                    problem, options, rules.workers
                )
                if options.get("particles") is None:
                    options["particles"] = particles
            config = noise.guarded(
                keywords.configure(problem, algorithm, options), rules.workers if default else None
            )
        if default and (phase := config.algorithm.phases[0])._models and rules.lockstep:
            _warn_if_idle(int(phase.cost(config.setting)), rules)
        with monitor.showing(config):
            return hosted.Search(config, monitor, rules, saved, default).run(key)


def _warn_if_idle(batch: int, rules: host_options.HostOptions) -> None:
    if rules.executor is not None and rules.workers is None and batch == 1:
        checks.warn(
            "for a small budget the default chooses one point at a time, which leaves an executor "
            "idle; pass workers= too"
        )
    elif batch < (rules.workers or 1):
        checks.warn(
            f"this search has rounds of {batch}, so some workers will idle; pass lockstep=False"
        )


def _sizes_with_polish(config: Config) -> tuple[int, ...]:
    return tuple(sorted({1, *batches.sizes(config)}))


def _refuse_tracing(option: str, inputs: Any) -> None:
    if checks.is_tracing(inputs):
        raise TypeError(
            f"{option} needs Python, so it cannot run under jit or vmap; leave it out, or call "
            "minimize outside"
        )


def _problem(objective: Any, space: Any, options: dict[str, Any]) -> Problem:
    if not isinstance(objective, Problem):
        if space is None:
            raise TypeError("space is missing; call minimize(objective, Real(low, high, shape))")
        return Problem(objective, space, **options)
    if space is not None:
        raise TypeError(
            f"space = {space!r} was given with a Problem, which has its own; leave it out, and "
            "name a variant with algorithm="
        )
    return objective.replace(**options) if options else objective
