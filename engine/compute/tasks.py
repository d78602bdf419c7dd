"""The computing of a study, cut into tasks that can run here or in other processes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis.grid import Grid
from leitgestand.models.base import Carrier
from leitgestand.models.registry import carrier_of, heard_only_at
from leitgestand.propagation.outdoors import Outdoors
from leitgestand.propagation.rehearsal import rehearsing
from leitgestand.propagation.site_paths import Heard
from leitgestand.rating.shots import modes_of
from leitgestand.site.situations import Situation
from leitgestand.study.study import Study

from .ahead import in_turn

RECEIVERS = -1  # in place of a tile's number
TILES_PER_TASK = 8  # take about as long as the trace, which a worker without a shared cache must repeat
PLACES_PER_TRACE = 800_000  # only the progress bar depends on it


class Task(NamedTuple):
    """Some situations, to be computed at the receivers or on some tiles."""

    situations: tuple[int, ...]  # their places in the study's list; they share a carrier
    portions: tuple[int, ...]  # RECEIVERS, or tiles


class Traced(NamedTuple):
    """A task's situations, ready to be heard."""

    carrier: Carrier
    records: list[dict[str, Any]]


class Outcome(NamedTuple):
    """The levels of a task's situations at one of its portions."""

    situations: tuple[int, ...]
    portion: int
    heard: list[Heard]
    records: list[dict[str, Any]]  # what run.json says of each situation


@dataclass(frozen=True)
class Computation:
    """Cuts a study into tasks and performs them. It holds all they need, can be pickled, and reads no file."""

    study: Study
    outdoors: Outdoors
    receivers: Array  # (n, 3) places
    grid: Grid | None
    tiles: Sequence[Array]  # the cells of each
    is_focused: bool = False  # on the receivers: the traces serve no other place

    def places(self, portion: int) -> Array:
        """Gives the (n, 3) places of the receivers, or of a tile's cells."""
        if portion == RECEIVERS or self.grid is None:
            return self.receivers
        return np.column_stack(
            [self.grid.centres(self.tiles[portion]), np.full(len(self.tiles[portion]), self.grid.height)]
        )

    def tasks(self, groups: Iterable[Sequence[Situation]]) -> list[Task]:
        """Makes a task for each group of situations. Only the day's programme is mapped."""
        exercises = [exercise for exercise in self.study.exercises if exercise.per_day > 0]
        mapped = {series.situation for exercise in exercises for series in exercise.series}
        number_of = {situation: number for number, situation in enumerate(self.study.situations)}
        return [
            Task(
                tuple(number_of[each] for each in group),
                (RECEIVERS, *range(len(self.tiles) if mapped & {*group} else 0)),
            )
            for group in groups
        ]

    def traced(self, task: Task, progress: Progress) -> Traced:
        """Makes the sources of a task's situations."""
        situations, settings = [self.study.situations[number] for number in task.situations], self.study.settings
        if self.is_focused:
            settings = heard_only_at(self.receivers, self.outdoors, situations[0], settings)
        carrier = carrier_of(situations, settings)
        return Traced(carrier, carrier.prepare(progress))

    def step(self, task: Task, number: int, progress: Progress) -> Progress:
        """Begins a task's step: 0 is the tracing, and its portions follow."""
        sizes = [len(self.receivers if portion == RECEIVERS else self.tiles[portion]) for portion in task.portions]
        ends = np.cumsum([0, PLACES_PER_TRACE, *sizes]) / (PLACES_PER_TRACE + sum(sizes))
        names = ", ".join(self.study.situations[own].name for own in task.situations)
        note = Note("Propagating {name}", name=names) if number else Note("Tracing {name}", name=names)
        return progress.part(ends[number], ends[number + 1], note)

    def propagate(self, task: Task, traced: Traced, progress: Progress) -> Iterator[Outcome]:
        """Gives the levels of a task's situations portion by portion."""
        modes = modes_of(self.study, traced.carrier.situations)
        for number, portion in enumerate(task.portions, 1):
            places, step = self.places(portion), self.step(task, number, progress)
            heard = traced.carrier.hear(self.outdoors, places, modes, step, with_error=portion == RECEIVERS)
            yield Outcome(task.situations, portion, heard, traced.records)

    def perform(self, task: Task) -> Iterator[Outcome]:
        """Traces a task's situations, and gives their levels portion by portion."""
        return self.propagate(task, self.traced(task, SILENT), SILENT)


# Gives the outcomes of the tasks in their order, on which the last digits of the sums depend.
Performer = Callable[[Computation, Sequence[Task], Progress], Iterable[Outcome]]


def perform_here(computation: Computation, tasks: Sequence[Task], progress: Progress) -> Iterator[Outcome]:
    """Performs the tasks in this process."""
    stretches = {task: progress.stretch(at / len(tasks), (at + 1) / len(tasks)) for at, task in enumerate(tasks)}
    tracing = in_turn(computation.traced, tasks, lambda task: computation.step(task, 0, stretches[task]))
    is_traced = any(each.scene.range.type.is_traced for each in computation.study.situations)
    with rehearsing(is_traced) as wait_for_kernels, closing(tracing):
        for task, traced in zip(tasks, tracing, strict=True):
            wait_for_kernels(computation.step(task, 1, stretches[task]))
            yield from computation.propagate(task, traced, stretches[task])


def split(tasks: Iterable[Task]) -> list[Task]:
    """Cuts tasks into ones whose outcomes are small enough to be sent, in the same order."""
    return [
        task._replace(portions=task.portions[start : start + TILES_PER_TASK])
        for task in tasks
        for start in range(0, len(task.portions), TILES_PER_TASK)
    ]
