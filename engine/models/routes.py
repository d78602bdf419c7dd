"""By which edges and surfaces the sound of one shot comes to a place, and each one's share of L_AFmax."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import to_level
from leitgestand.acoustics.fast import CLASS_DECAY, CLASS_WIDTH, FAST_OVER_EXPOSURE_DB, whole_history
from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, Words, our_words
from leitgestand.propagation.levels import Propagator
from leitgestand.site.bodies import FACE_CORNERS, FACE_NAMES, TOUCH
from leitgestand.site.body_names import in_words
from leitgestand.site.firing import FIRE_MODES, FireMode
from leitgestand.site.scenes import Scene
from leitgestand.tracer.edges import diffracting_edges
from leitgestand.tracer.source_list import PROJECTILE_EDGE

CEILING_FACE = 65535  # route["after"] of what a coffered ceiling sends back
_FACE_WORDS = dict(zip(FACE_NAMES, our_words("bottom", "top", "front", "right side", "back", "left side"), strict=True))


def face_words(faces: Sequence[str]) -> Words:
    """The names of faces as a message gives them."""
    return Words(_FACE_WORDS[face] for face in faces)


class Element(NamedTuple):
    """An edge or a face of a body."""

    body: str  # its name in the scene
    faces: tuple[str, ...]  # the face, or those that meet in the edge
    is_edge: bool

    @property
    def note(self) -> Note:
        if self.is_edge:
            return Note("{body} (edge: {faces})", body=in_words(self.body), faces=face_words(self.faces))
        return Note("{body} ({faces})", body=in_words(self.body), faces=face_words(self.faces))


@dataclass(frozen=True)
class Route:
    """The last edge and the last reflection with which sound leaves the range."""

    kind: str  # direct, reflected, diffracted, scattered or projectile
    edge: Element | None
    after: Element | None  # the face that reflects it on its way out
    by_ceiling: bool  # the coffered ceiling has turned it back
    share: float  # of L_AFmax's energy; those of all routes sum to 1
    level: float  # its part of L_AFmax, dB
    feeder: Element | None  # the face or edge from which most of it comes to `edge`; None for the muzzle
    feeder_share: float  # of this route's energy
    source: tuple[float, float, float]  # the centre of its partial sources, in the range frame

    @property
    def note(self) -> Note:
        if self.kind == "scattered":
            note = Note("scatter source")
        elif self.kind == "projectile":
            note = Note("projectile sound (estimate)")
        else:
            note = self.edge.note if self.edge else Note("muzzle")
        if self.after:
            note = Note("{first} → {then}", first=note, then=self.after.note)
        return Note("{first} → {then}", first=note, then=Note("coffered ceiling")) if self.by_ceiling else note


class Parts:
    """The edges and faces of a scene, by the numbers that they have in a ROUTE."""

    def __init__(self, scene: Scene) -> None:
        self.elements: list[Element] = []
        self.shapes: list[list[Array]] = []  # the two ends of each stretch of an edge, or the corners of each face
        self._places: dict[Element, int] = {}
        self.of_edge, self.of_face = np.full((2, 2**16), -1)  # places in `elements`
        names = [body.face_names() for body in scene.bodies]
        for number, edge in enumerate(diffracting_edges(scene.bodies), 1):
            body, ends = scene.bodies[edge.body], edge.foot + np.outer([edge.start, edge.end], edge.axis)
            meets = (np.abs(body.heights(ends)) < 10 * TOUCH).all(axis=0)
            faces = sorted({names[edge.body][face] for face in np.flatnonzero(meets)}, key=FACE_NAMES.index)
            self.of_edge[number] = self._add(Element(body.name, tuple(faces), True), ends)
        for index, body in enumerate(scene.bodies):
            for face, corners in enumerate(FACE_CORNERS):
                element = Element(body.name, (names[index][face],), False)
                self.of_face[6 * index + face + 1] = self._add(element, body.corners[list(corners)])

    def _add(self, element: Element, shape: Array) -> int:
        if element not in self._places:
            self._places[element] = len(self.elements)
            self.elements.append(element)
            self.shapes.append([])
        self.shapes[self._places[element]].append(shape)
        return self._places[element]

    def element(self, place: int) -> Element | None:
        return self.elements[place] if place >= 0 else None

    def shapes_of(self, element: Element) -> list[Array]:
        return self.shapes[self._places[element]]


@functools.lru_cache(16)
def parts_of(scene: Scene) -> Parts:
    return Parts(scene)


def in_loudest_class(times: Array, energies: Array, mode: FireMode = FIRE_MODES["ES"]) -> Array:
    """What is left of each arrival's energy in the loudest class of Gl. 41. The sum is that class's energy."""
    start, classes = whole_history(times, energies, mode.shots, mode.interval)
    since = np.maximum(times - start, 0.0) + mode.interval * np.arange(mode.shots)[:, None]
    age = classes.argmax() - np.minimum((since / CLASS_WIDTH).astype(int), len(classes) - 1)
    return energies * np.where(age >= 0, CLASS_DECAY ** np.maximum(age, 0), 0.0).sum(axis=0)


class Arrived:
    """All that makes up L_AFmax at one place. `paths` are those of `paths_to` for that place alone."""

    def __init__(self, propagator: Propagator, paths: Array, scene: Scene, mode: FireMode = FIRE_MODES["ES"]) -> None:
        times, energies, numbers, _ = propagator.all_arrivals(paths)
        left = in_loudest_class(times, energies, mode)
        self.level = float(to_level(left.sum()) + FAST_OVER_EXPOSURE_DB)
        self.parts = parts = parts_of(scene)
        pulses = propagator.sources.pulses[numbers[left > 0]]
        beams, route = propagator.sources.beams[pulses["beam"]], pulses["route"]
        cases = {
            "projectile": route["edge"] == PROJECTILE_EDGE,
            "scattered": beams["elevation_width"] >= 180,  # a ceiling splits it into sectors
            "diffracted": route["edge"] > 0,
            "reflected": parts.of_face[route["after"]] >= 0,
        }
        self.table = pd.DataFrame(
            {
                "kind": np.select(list(cases.values()), list(cases), "direct"),
                "by_ceiling": route["after"] == CEILING_FACE,
                "share": left[left > 0] / (left.sum() or 1),
                **{name: parts.of_edge[route[name]] for name in ("edge", "earlier_edge")},
                **{name: parts.of_face[route[name]] for name in ("before", "after")},
                **{axis: beams[axis] for axis in "xyz"},
            }
        )

    def routes(self) -> list[Route]:
        """The largest share first."""
        table, keys = self.table, ["kind", "edge", "after", "by_ceiling"]
        table = table.assign(
            feeder=np.where(table["before"] >= 0, table["before"], table["earlier_edge"]),
            **{axis: table[axis] * table["share"] for axis in "xyz"},
        )
        sums = table.groupby(keys, as_index=False)[["share", *"xyz"]].sum()
        fed = table.groupby([*keys, "feeder"], as_index=False)["share"].sum().rename(columns={"share": "fed"})
        sums = sums.merge(fed.sort_values("fed", kind="stable").drop_duplicates(keys, keep="last"), on=keys)
        element = self.parts.element
        return [
            Route(
                row.kind,
                element(row.edge),
                element(row.after),
                row.by_ceiling,
                row.share,
                self.level + float(to_level(row.share)),
                element(row.feeder),
                row.fed / row.share,
                (row.x / row.share, row.y / row.share, row.z / row.share),
            )
            for row in sums.sort_values("share", ascending=False, kind="stable").itertuples()
        ]

    def elements(self) -> Iterator[tuple[Element, float]]:
        """The share that touches each edge and face, the largest first. Sound can touch several, or none."""
        table, shares = self.table, np.zeros(len(self.parts.elements) + 1)
        for last, earlier in (("edge", "earlier_edge"), ("after", "before")):
            np.add.at(shares, table[last], table["share"])
            np.add.at(shares, table[earlier], table["share"] * (table[earlier] != table[last]))
        for place in np.argsort(-shares[:-1], kind="stable").tolist():
            if shares[place] > 0:
                yield self.parts.elements[place], float(shares[place])
