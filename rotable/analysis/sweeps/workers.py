"""Runs a sweep's points, over the cores as threads or as Ray tasks. Each point runs as one shard."""

import concurrent.futures
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rotable.agents.actor import Home, go_home, users_home
from rotable.agents.kernel import machine_code
from rotable.analysis import money
from rotable.analysis.intervals import nulled
from rotable.analysis.notes import tell_notes
from rotable.analysis.notes.missed_targets import missed_targets
from rotable.analysis.sweeps.points import Measured, Point
from rotable.coordinator import cluster, cores, ray_pickling
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.coordinator.run_setup import RunSetup, set_up_run
from rotable.errors import RotableError, RunError

Done = Callable[[Point, Measured], None]
Work = Callable[[Point, Progress | None], Measured]

# Only the compiled step runs outside the GIL. Between these sizes, in shelves and installed parts, it is
# most of the work, and several points fit in memory at once.
_THREADS_PAY = range(4_000, 2_000_000)
_MOST_THREADS = 8


def check(engine: Engine, points: Sequence[Point], replaced: bool) -> int:
    """Refuse a bad point before any runs. Gives the most shelves and installed parts that one has."""
    sizes = []

    def setups() -> Iterator[RunSetup]:
        for point in {(id(point.job.scenario), point.law): point for point in points}.values():
            setup = engine.set_up(point.job)
            ports = setup.network.sites.kind_size @ setup.network.ports.sum(axis=1)
            sizes.append(int(ports) * point.job.replications)
            yield setup

    tell_notes(setups(), replaced)
    return max(sizes)


def spread(engine: Engine, points: Sequence[Point], size: int, done: Done, work: Work | None = None) -> None:
    """Calls `done` for each point, in this thread and in any order. `work` stands in for `measure`."""
    work = work or measure
    if not points:
        return
    machine_code.load()  # once, here, and not in each worker
    if engine.name == "ray":
        with engine.session() as ray:
            _as_tasks(ray, points, done, work)
    elif (threads := min(cores.at_hand(), _MOST_THREADS, len(points))) > 1 and size in _THREADS_PAY:
        _as_threads(threads, points, done, work)
    else:
        for point in points:
            done(point, work(point, None))


def measure(point: Point, progress: Progress | None = None) -> Measured:
    try:
        outcome = Engine().run(set_up_run(point.job), progress)
    except RotableError as error:
        raise type(error)(f"at the point {point}: {error}") from error
    return {
        "digest": outcome.digest,
        "messages": outcome.messages,
        "gained_value": money.gained_value(outcome),
        "runs": {name: nulled(runs) for name, runs in outcome.figures.items()},
        "ratios": {name: [top.tolist(), bottom.tolist()] for name, (top, bottom) in outcome.ratios.items()},
        "warnings": missed_targets(outcome),
    }


def _as_threads(threads: int, points: Sequence[Point], done: Done, work: Work) -> None:
    over = threading.Event()

    def stop_if_over(step: int, steps: int) -> None:
        if over.is_set():
            raise concurrent.futures.CancelledError

    share = cores.at_hand() // threads
    with concurrent.futures.ThreadPoolExecutor(threads, initializer=cores.keep_to, initargs=(share,)) as pool:
        try:
            futures = {pool.submit(work, point, stop_if_over): point for point in points}
            for future in concurrent.futures.as_completed(futures):
                done(futures[future], future.result())
        finally:
            over.set()
            pool.shutdown(cancel_futures=True)


def _as_tasks(ray: Any, points: Sequence[Point], done: Done, work: Work) -> None:
    cluster.usable_nodes(ray)
    task, waiting = ray.remote(num_cpus=1)(_task), list(reversed(points))
    started: dict[Any, Point] = {}
    try:
        while waiting or started:
            # A few more than there are cores: none idles, and the object store holds only a few scenarios.
            while waiting and len(started) < 2 * ray.cluster_resources().get("CPU", 0) + 2:
                point = waiting.pop()
                started[task.remote(work, ray_pickling.put(ray, point), users_home())] = point
            (call,), _ = ray.wait(list(started))
            point = started.pop(call)
            done(point, _fetched(ray, call, point))
    finally:
        for call in started:
            ray.cancel(call, force=True)


def _task(work: Work, point: Point, home: Home) -> Measured:
    go_home(home)
    cores.keep_to(1)
    return work(point, None)


def _fetched(ray: Any, call: Any, point: Point) -> Measured:
    try:
        return ray.get(call)
    except ray.exceptions.RayError as error:
        if isinstance(cause := getattr(error, "cause", None), RotableError):
            raise cause from None
        why = str(cause or error).strip().splitlines()[-1:]
        raise RunError(
            f"at the point {point}: its task failed ({type(error).__name__}): {''.join(why)}"
        ) from error
