"""Flow shops and job shops, for the least makespan."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from ... import loops
from ..._model import Problem
from ...parts.discrete.flow_shop import finishing_times
from ...spaces.instances import FlowShop, JobShop
from .. import arrays


def flow_shop_makespan(order: Array, times: Array) -> Array:
    """When the last job leaves the last machine."""
    return finishing_times(jnp.asarray(times, float)[jnp.asarray(order)].T)[-1, -1]


def flow_shop(times: Any, *, optimum: float | None = None, name: str = "flow_shop") -> Problem:
    """Every job visits the machines in turn, and all machines take the jobs in one order.

    A point is that order, and the objective its makespan. `solution` gives the schedule.

    Args:
        times: (jobs, machines), each 0 or more.
        optimum: The least makespan, if it is known.
        name: A label for tables and plots.
    """
    times = arrays.amounts("times", times, ("jobs", "machines"))
    arrays.check_size(times.size, "operations")
    space = FlowShop(len(times), times)
    return Problem(flow_shop_makespan, space, args=(times,), optimum=optimum, name=name)


def job_shop_makespan(point: Array, shop: JobShop) -> Array:
    """The makespan when each operation in turn starts as soon as its job and machine are free."""
    jobs, width = shop.times.shape
    places = shop.places(jnp.asarray(point))
    operations = jnp.zeros_like(places).at[places].set(jnp.arange(shop.n, dtype=places.dtype))
    resource = jnp.arange(jobs + shop.machine_count)

    def put(free: Array, operation: tuple[Array, Array, Array]) -> tuple[Array, None]:
        job, machine, time = operation
        used = (resource == job) | (resource == jobs + machine)
        return jnp.where(used, jnp.where(used, free, 0).max() + time, free), None

    machines, times = (jnp.ravel(a)[operations] for a in (shop.machines, shop.times))
    idle = loops.varying_like(jnp.zeros(len(resource)), places)
    return lax.scan(put, idle, (operations // width, machines, times))[0].max()


def job_shop(
    machines: Any, times: Any, *, optimum: float | None = None, name: str = "job_shop"
) -> Problem:
    """Each job has its own route through the machines.

    A point is a permutation in which item k stands for the next operation of job k // m, with m
    operations in a job. The objective is its makespan, and `solution` gives the schedule.

    Args:
        machines: (jobs, m), the machine of each operation in order, counted from 0. A job may
            return to a machine.
        times: (jobs, m), each 0 or more.
        optimum: The least makespan, if it is known.
        name: A label for tables and plots.
    """
    times = arrays.amounts("times", times, ("jobs", "operations"))
    arrays.check_size(times.size, "operations")
    machines = arrays.indices("machines", machines, times.shape, arrays.LIMITS["operations"])
    space = JobShop(times.size, machines, times, int(machines.max()) + 1)
    return Problem(job_shop_makespan, space, args=(space,), optimum=optimum, name=name)
