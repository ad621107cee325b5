"""What a shard notes for the charts, between two steps and from outside the kernel."""

from dataclasses import dataclass

from rotable.agents.job import Job
from rotable.agents.layout import Layout
from rotable.agents.snapshots.batches import Batches
from rotable.agents.snapshots.camera import Camera
from rotable.agents.snapshots.schedule import Arrays, Scheduled


@dataclass(frozen=True)
class Taken:
    """The arrays of each recorder. They are empty if the job did not ask for it."""

    picture: Arrays
    batches: Arrays


class Snapshots:
    """A shard stops after `next_step`, and calls `take`. If the job asks for none, that step never comes."""

    def __init__(self, layout: Layout, job: Job) -> None:
        self._never = layout.network.steps + 1
        self._recorders: dict[str, Scheduled] = {}
        if job.storyboard:
            self._recorders["picture"] = Camera(layout, job.storyboard)
        if job.banded and job.replications > 1:
            self._recorders["batches"] = Batches(layout, job)
        self._look_ahead(0)

    def take(self) -> None:
        for recorder in self._recorders.values():
            recorder.visit(self.next_step)
        self._look_ahead(self.next_step)

    def taken(self) -> Taken:
        found = {name: recorder.arrays() for name, recorder in self._recorders.items()}
        return Taken(found.get("picture", {}), found.get("batches", {}))

    def save(self) -> Arrays:
        return {
            f"{name}/{key}": array.copy()
            for name, recorder in self._recorders.items()
            for key, array in recorder.arrays().items()
        }

    def restore(self, state: Arrays, step: int) -> None:
        for name, recorder in self._recorders.items():
            ours = {key.partition("/")[2]: state[key] for key in state if key.startswith(f"{name}/")}
            recorder.resume(ours, step)
        self._look_ahead(step)

    def _look_ahead(self, step: int) -> None:
        coming = (recorder.step_after(step) for recorder in self._recorders.values())
        self.next_step = min(filter(None, coming), default=self._never)
