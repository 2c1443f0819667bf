"""How much memory this process may use, on the host and on JAX's default device."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import jax

VARIABLE = "JAXSWARM_MEMORY_GB"

_ROOT = Path("/")
_USUAL_MOUNTS = ("cgroup2", "/", "/sys/fs/cgroup"), ("cgroup", "/", "/sys/fs/cgroup/memory")
_COORDINATE_BYTES = 32  # Checking the bounds in float64 takes this much, before any swarm does.
_FEW_COORDINATES = 100_000
_ARENA_BYTES = 2**26  # Smaller arrays may fit in addresses that the allocator already holds.


def device() -> Any:
    """The device that JAX computes on here."""
    chosen = jax.default_device.value
    return chosen if hasattr(chosen, "platform") else jax.local_devices(backend=chosen)[0]


def limit() -> float:
    """The bytes that a run may use: `JAXSWARM_MEMORY_GB`, or else the default device's memory."""
    return _chosen() or (device().memory_stats() or {}).get("bytes_limit") or _host()


def room() -> float:
    """The bytes that new arrays may take. Of a limit on addresses, JAX itself uses a large part."""
    if _chosen() or device().platform != "cpu":
        return limit()
    used = _numbers(_ROOT / "proc/self/status")
    left = (most - 1024 * used.get(f"{name}:", 0) for name, most in _rlimits().items())
    return min([limit(), *(max(free, _ARENA_BYTES) for free in left)])


def refusal(cause: str, needed: float, most: float, way_out: str) -> ValueError:
    """The error for something that cannot fit."""
    return ValueError(
        f"{cause} needs {_gigabytes(needed)} GB of memory, and the limit is {_gigabytes(most)} GB; "
        f"{way_out}, or raise the limit with the environment variable {VARIABLE}"
    )


def check_coordinates(cause: str, count: int) -> None:
    """Refuse a space with too many coordinates for the host. It leaves JAX's devices alone."""
    if count > _FEW_COORDINATES and count * _COORDINATE_BYTES > (most := _chosen() or _host()):
        raise refusal(cause, count * _COORDINATE_BYTES, most, "search fewer variables")


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f}" if size >= 1e9 else f"{size / 1e9:.2g}"


def _chosen() -> float | None:
    if not (text := os.environ.get(VARIABLE)):
        return None
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text) * 1e9
    raise ValueError(f"{VARIABLE}={text} is not a number of gigabytes above 0; set it to 8, say")


def _host() -> float:
    try:
        physical: float = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        physical = math.inf
    return min([physical, *_rlimits().values(), *_cgroup_limits()])


def _rlimits() -> dict[str, int]:
    """What `ulimit -v` and `ulimit -d` allow, by the names that Linux reports their use under."""
    if sys.platform == "win32":
        return {}
    import resource

    kinds = {"VmSize": resource.RLIMIT_AS, "VmData": resource.RLIMIT_DATA}
    limits = {name: resource.getrlimit(kind)[0] for name, kind in kinds.items()}
    return {name: most for name, most in limits.items() if most != resource.RLIM_INFINITY}


def _cgroup_limits() -> Iterator[int]:
    """The limits of this process's control groups, v1 and v2, and of those above them."""
    own = {}
    for line in _text(_ROOT / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for kind, top, point in dict.fromkeys([*_mounts(), *_USUAL_MOUNTS]):
        group, mount = own.get(kind, PurePosixPath(top)), _ROOT / point.lstrip("/")
        # A container often has its own group mounted as the top one.
        inside = group.is_relative_to(top) and ".." not in group.parts
        below = group.relative_to(top) if inside else PurePosixPath()
        for folder in (mount / level for level in (below, *below.parents)):
            text = _text(folder / ("memory.max" if kind == "cgroup2" else "memory.limit_in_bytes"))
            if text.strip().isdecimal():
                yield int(text)
        if kind == "cgroup":  # It also tells of a limit above the groups that can be seen.
            figures = _numbers(mount / below / "memory.stat")
            yield from filter(None, [figures.get("hierarchical_memory_limit")])


def _mounts() -> Iterator[tuple[str, str, str]]:
    """The kind, top group and mount point of each hierarchy that may limit memory."""
    for line in _text(_ROOT / "proc/self/mountinfo").splitlines():
        place, _, system = line.partition(" - ")
        kind, options = system.partition(" ")[0], system.rpartition(" ")[2].split(",")
        if kind == "cgroup2" or (kind == "cgroup" and "memory" in options):
            top, point = place.split()[3:5]
            yield kind, top, point


def _numbers(path: Path) -> dict[str, int]:
    lines = map(str.split, _text(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if words[1:] and words[1].isdecimal()}


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, ValueError):
        return ""
