"""`minimize(host=True)`: ask and tell around an objective that runs in plain Python."""

import contextlib
import math
import time
from collections.abc import Iterator

from jax import Array

from .._base import checks
from .._compile import batching
from .._model import Config, Result, Status
from .._model.closing import closing_of
from . import repairing, results
from .calls import Functions
from .evaluation_log import Entry, EvaluationLog
from .host_options import HostOptions
from .jobs import Job, Source
from .monitor import SEARCH_SHARE, Monitor
from .pace import Pace
from .resuming import Saved
from .shapes import Shapes
from .tracker import Tracker
from .trial import Trial
from .workers import task
from .workers.pool import Pool
from .workers.task import Report


class Search:
    """One search on the host. Its trials share the workers."""

    def __init__(
        self,
        config: Config,
        monitor: Monitor,
        options: HostOptions,
        saved: Saved | None,
        default: bool,
    ) -> None:
        if config.mesh is not None:
            raise ValueError("mesh shares out compiled work; with host=True, pass an executor")
        self._config, self._monitor, self._options = config, monitor, options
        self._saved, self._default = saved, default
        self._functions = Functions(config.problem, config.algorithm.keeper.several)
        self._shapes = Shapes()
        self._log, self._pace = EvaluationLog(self._shapes), Pace(options.workers or 1)
        self._pool: Pool[Job] | None = None
        self._share, self._reported = 1.0, 0

    def run(self, key: Array) -> Result:
        """Search until the budget, the monitor, Ctrl-C or an exception ends it."""
        config, monitor, options = self._config, self._monitor, self._options
        self._begin(key)
        with (
            monitor.watching(
                config, lambda: None if self._shapes.sample is None else self._result()
            ),
            self._workers(),
        ):
            if closing_of(config.algorithm) is not None:
                self._share = SEARCH_SHARE
            self._search(options.lockstep)
            if self._share < 1 and monitor.stop is None and self._is_late:
                self._share = 1
                for tracker in self._trackers:
                    tracker.hurry()
                self._search(lockstep=True)
            if not all(tracker.done for tracker in self._trackers):
                monitor.check_clock()
            self._keep(always=True)
        result = self._result()
        if self._log.failures:
            checks.warn(f"{vars(result)['_log'].failures}; result.to_frame() lists them")
        return result

    def _begin(self, key: Array) -> None:
        config, options, saved = self._config, self._options, self._saved
        keys = batching.trial_keys(key, config.trials)
        each, in_flight = (
            list(keys) if keys.ndim else [keys],
            0 if options.lockstep else 3 * (options.workers or 1),
        )
        trackers = saved.trackers(config, each, self._shapes, in_flight) if saved else []
        if saved and trackers:
            saved.replay(trackers, self._log)
        self._trackers = trackers or [
            Tracker(Trial(config, one, in_flight), self._shapes, config.problem.noisy)
            for one in each
        ]
        rules = {"cached": options.cache, "checks_first": options.check_first, "skip": options.skip}
        self._sources = [
            Source(i, t, config, self._functions, **rules) for i, t in enumerate(self._trackers)
        ]
        if saved:
            for source in self._sources:
                source.remember(saved.of_trial(source.number))

    @contextlib.contextmanager
    def _workers(self) -> Iterator[None]:
        """Have a pool, if one is wanted. However the search ends, what has finished counts."""
        options, (listed, args) = self._options, self._functions.all
        if options.is_serial or all(tracker.done for tracker in self._trackers):
            yield
            return
        self._pool = Pool(
            options, (listed[:1] if options.check_first else listed, args), self._finish
        )
        try:
            if not options.lockstep and (self._shapes.is_sure or not self._functions.constrained):
                self._trackers[0].trial.compile_for_overlap()
            yield
        except Exception:
            with contextlib.suppress(Exception):
                self._drain()
            raise
        finally:
            self._pool.close()
            self._collect()

    @property
    def _is_late(self) -> bool:
        return self._monitor.seconds_left(self._share) <= 0

    def _search(self, lockstep: bool) -> None:
        """Until every trial is done, or its share of the time is up. It makes at least one call."""
        jobs = [j for s in self._sources for j in s.jobs_in_flight()]
        while self._monitor.stop is None:
            in_step = lockstep or self._is_late or self._pool is None
            moved = self._in_step(jobs) if in_step else self._overlap(jobs)
            jobs = []
            for tracker in self._trackers:
                tracker.settle()
            self._report()
            if not moved or (self._is_late and self._shapes.sample is not None):
                break
        self._drain()

    def _in_step(self, jobs: list[Job]) -> bool:
        """Make a round of each trial. False if there is nothing to do."""
        moved = bool(jobs)
        for source in self._sources:
            tickets = source.take()
            jobs, moved = jobs + source.jobs(tickets), moved or bool(tickets)
        self._keep()
        self._all_of(jobs)
        return moved

    def _all_of(self, jobs: list[Job]) -> None:
        """Make the jobs that can begin in time, and wait for them."""
        if self._pool is None:
            for job in jobs:
                report = task.attempt(self._functions.all, job.calls, self._options.skip)
                self._note(job, self._finish(job, report))
                self._monitor.tick(self._log.count)
                if self._is_late:
                    break
            return
        self._put(self._pool, jobs)
        self._wait(self._pool, 0)
        if jobs and self._shapes.sample is None:  # With no value at all there would be no result.
            self._put(self._pool, jobs[:1], math.inf)
            self._wait(self._pool, 0)

    def _overlap(self, jobs: list[Job]) -> bool:
        """Hand out points until enough are queued, and wait. False if there is nothing to do."""
        pool, workers = self._pool, self._options.workers or 1
        assert pool is not None
        self._put(pool, jobs)
        load, count = pool.load, self._log.count
        moved, sources = False, sorted(self._sources, key=lambda s: len(s.tracker.waiting))
        for source in sources:
            if (wanted := workers + self._pace.ahead - pool.load) <= 0:
                break
            self._collect()
            began, numbered = time.perf_counter(), source.tracker.numbered
            most, reuse = math.ceil(wanted / len(sources)), max(self._pace.ahead, 1)
            tickets = source.take(most=most, overlap=True, reuse=reuse)
            jobs, moved = source.jobs(tickets), moved or bool(tickets)
            self._keep()
            self._put(pool, jobs)
            if source.tracker.numbered != numbered:
                self._pace.thought(time.perf_counter() - began)
        busy = pool.load > 0 or bool(pool.ended) or self._log.count > count
        if not moved:
            self._wait(pool, max(load - 1, 0))
        return moved or busy

    def _put(self, pool: Pool[Job], jobs: list[Job], seconds: float | None = None) -> None:
        pool.deadline = time.time() + (seconds or self._monitor.seconds_left(self._share))
        pool.put(jobs)

    def _wait(self, pool: Pool[Job], load: int) -> None:
        """Until only so many jobs are left."""
        while pool.load > load and pool.error is None:
            pool.wait()
            self._collect()
            self._monitor.tick(self._log.count)
        self._collect()
        if pool.error is not None:
            raise pool.error

    def _drain(self) -> None:
        """Let running jobs finish, and begin no more."""
        if (pool := self._pool) is not None:
            pool.drop_queued()
            while pool.load:
                pool.wait()
            self._wait(pool, 0)
            for tracker in self._trackers:
                tracker.settle()

    def _finish(self, job: Job, report: Report) -> list[Entry]:
        """Read and save a report, on whichever thread has it first."""
        entries = job.source.entries(job, report)
        for entry in entries:
            self._shapes.note(entry.evaluation)
        if self._saved is not None:
            self._saved.journal.add(
                [(t.number, e) for t, e in zip(job.tickets, entries, strict=True)]
            )
        return entries

    def _collect(self) -> None:
        while self._pool is not None and self._pool.ended:
            job, entries = self._pool.ended[0]
            self._note(job, entries)
            self._pace.evaluated(entries[0].seconds)
            self._pool.ended.popleft()

    def _note(self, job: Job, entries: list[Entry]) -> None:
        """It is safe to call again after an interruption."""
        for index, entry in enumerate(entries):
            if job.tickets[index].number in job.source.tracker.waiting:
                job.source.answer(job, index, entry.evaluation)
                self._log.add(entry)

    def _keep(self, always: bool = False) -> None:
        if self._saved is not None:
            self._saved.keep(
                self._trackers, self._config.problem.repair is not None, self._default, always
            )

    def _report(self) -> None:
        """The callback is due when the slowest trial that is still running has got far enough."""
        if self._shapes.sample is None:
            return
        live = [tracker for tracker in self._trackers if not tracker.done]
        counts = [tracker.trial.place.iterations for tracker in live or self._trackers]
        count = min(counts) if live else max(counts)
        due = count >= self._reported + (self._config.every if live else 1)
        self._monitor.report(self._config, self._result, call_back=due)
        self._reported = count if due else self._reported

    def _result(self) -> Result:
        stop = self._monitor.stop or (Status.TIME if self._is_late else None)
        return results.of(
            self._trackers,
            self._config.trials is not None,
            repairing.of(self._config.problem),
            self._log,
            stop,
        )
