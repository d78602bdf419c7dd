"""Where outgoing rays are worth spending, learnt from trial rounds. It changes the noise, never the mean."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from leitgestand.acoustics.air import Air
from leitgestand.acoustics.bands import A_WEIGHTING_DB, SPEED_OF_SOUND, to_energy
from leitgestand.core.kernels import Array, kernel, spread
from leitgestand.site.weapons import WEAPON_CLASSES

from .cells import BLOCKS, Cells, cell_of, direction_in
from .geometry import BandGeometry
from .outgoing import TRIALS, Plan, planned_rays
from .vectors import Vector, angles, as_points, dot, load, mirrored

# (2, bands): a rifle as it is heard 250 m and 2 km away. One trace serves all weapons.
HEARD = to_energy(
    np.array(WEAPON_CLASSES["G"].octaves) + A_WEIGHTING_DB - np.outer([0.25, 2.0], Air().absorption_db_per_km())
)
NEAR = 60.0  # m; receivers this close to a weak part of the range are served too
MOST_RAYS_PER_ESCAPE = 4.0
REFLECTED = 0.15  # share of the worth of a direction that one reflection leads to, until trials know better
LEAN = 8.0  # trials that a wider mean counts for
MOST_NORMALS = 24
LATE = 0.2  # s over which an echo loses its bearing on L_AFmax
MOST_DIFFICULTY = 16.0


def _main_normals(faces: Array) -> Array:
    """The ways in which most faces look."""
    _, first, counts = np.unique(
        as_points(faces["normal"]).round(2) + 0.0, axis=0, return_index=True, return_counts=True
    )
    return faces[first[np.argsort(-counts, kind="stable")[:MOST_NORMALS]]]


@kernel
def _reflections(cells: Cells, directions: Array, faces: Array) -> Array:
    """(cells, faces, 9): the cells into which each face reflects nine directions of each cell."""
    reflections = np.empty((len(directions), len(faces), 9), np.int32)
    for cell in range(len(directions)):
        for probe in range(9):
            direction = direction_in(directions[cell], (probe % 3 + 0.5) / 3, (probe + 0.5) / 9)
            for face in range(len(faces)):
                normal = load(faces[face].normal)
                azimuth, elevation = angles(mirrored(direction, normal) if dot(direction, normal) < 0 else direction)
                reflections[cell, face, probe] = cell_of(cells, azimuth, elevation)
    return reflections


class Planner:
    """Shares the outgoing rays among octaves, edges and directions."""

    def __init__(
        self,
        geometries: Sequence[BandGeometry],
        expected: Sequence[Array],
        cells: Cells,
        directions: Array,
        scattered: Array,
    ) -> None:
        """`expected` is the survey, and `scattered` the scatter source's energy, of each band."""
        self._cells, self._directions, self._expected = cells, directions, expected
        self._sides = geometries[0].twins.sides
        first, end = (
            np.repeat(own, np.diff(cells.first_cell)) for own in (cells.first_cell[:-1], cells.first_cell[1:])
        )
        self._opposite = first + end - 1 - np.arange(len(directions))
        self._centres = [as_points(geometry.pieces["centre"]) for geometry in geometries]
        self._edges = [own.cylinders["edge"][own.wedges["first_cylinder"][own.pieces["wedge"]]] for own in geometries]
        started = np.array([survey.sum(axis=0, dtype=float) for survey in expected])
        self._floor = np.outer(scattered + 1e-4 * started.sum(axis=1) + 1e-12, directions["solid_angle"] / (4 * np.pi))
        self._leaving = started / 4
        self._piece_worth = [np.ones(len(centres)) for centres in self._centres]
        self._reflections = _reflections(cells, directions, _main_normals(geometries[0].faces))
        self._trials = [np.zeros((len(centres), BLOCKS), TRIALS) for centres in self._centres]

    def cell_worth(self) -> Array:
        """(bands, cells): the share that a unit of energy has in its cell, times the cell's need."""
        return self._cells.need * (HEARD.T @ (1 / (HEARD @ (self._leaving + self._floor)))) / len(HEARD)

    def _outlooks(self) -> list[Array]:
        """Each band's `outlook`. A piece has few trials, so it leans on its edge, and that on the edge in all bands."""
        size = 1 + max(int(own.max(initial=0)) for own in self._edges)
        by_edge = np.zeros((2, len(self._trials), size, BLOCKS))
        for band, (trials, edges) in enumerate(zip(self._trials, self._edges, strict=True)):
            members = sparse.csr_array((np.ones(len(edges)), (edges, np.arange(len(edges)))), (size, len(edges)))
            by_edge[:, band] = members @ trials["squares"], members @ trials["count"]
        squares, counts = by_edge
        of_edges = (squares + LEAN * (squares.sum(axis=0) + 0.5) / (counts.sum(axis=0) + 1)) / (counts + LEAN)
        return [
            np.sqrt((trials["squares"] + LEAN * of_edges[band, edges]) / (trials["count"] + LEAN))
            for band, (trials, edges) in enumerate(zip(self._trials, self._edges, strict=True))
        ]

    def plans(self, escapes_per_cell: float) -> list[Plan]:
        """The plan of each band."""
        cell_worth = self.cell_worth()
        escapes_per_cell /= self._sides
        plans = []
        for band, (trials, outlook) in enumerate(zip(self._trials, self._outlooks(), strict=True)):
            reflected = np.sqrt((cell_worth[band, self._reflections] ** 2).mean(axis=2)).max(axis=1, initial=0)
            worth = (cell_worth[band], cell_worth[band] + REFLECTED * reflected, self._piece_worth[band])
            plans.append(
                Plan(self._cells, self._directions, self._expected[band], *worth, outlook, trials, escapes_per_cell)
            )
        budget = MOST_RAYS_PER_ESCAPE * escapes_per_cell * self._cells.need.sum()
        scale = float(budget / max(budget, sum(rays.sum() for rays in spread(planned_rays, plans))))
        return [plan._replace(rays_per_worth=escapes_per_cell * scale) for plan in plans]

    def learn(self, escapes: Sequence[Array]) -> None:
        """Take in the escaped rays of each band from a trial round."""
        size = len(self._cells.need)
        leaving = np.array([np.bincount(rays["cell"], rays["energy"], size) for rays in escapes])
        leaving += leaving[:, self._opposite] * (self._sides - 1)
        self._leaving = leaving + 0.02 * self._leaving
        # A piece is worth more where it is far from the loud ones, since a receiver beside it hears it best.
        worth = self.cell_worth()
        loudness = np.concatenate(
            [
                np.bincount(rays["piece"], rays["energy"] * worth[band, rays["cell"]], len(self._centres[band]))
                for band, rays in enumerate(escapes)
            ]
        )
        if not loudness.any():
            return
        squares, square_of = np.unique(np.round(np.concatenate(self._centres)[:, :2] / 10), axis=0, return_inverse=True)
        apart = ((squares[:, None] - squares) ** 2).sum(axis=2) * 10**2
        heard = (NEAR**2 / (NEAR**2 + apart)) @ np.bincount(square_of, loudness) / loudness.sum()
        boost = np.minimum(heard**-0.7, 10.0)[square_of]
        boost /= np.average(boost, weights=loudness)
        self._piece_worth = np.split(boost, np.cumsum([len(centres) for centres in self._centres[:-1]]))


def difficulty(escapes: Array, plans: Sequence[Plan], muzzle: Vector, sides: int) -> float:
    """How many times more rays a typical direction needs than if all were equal and counted for L_AFmax.

    A trial round is too small to show the rare strong rays. They are more common where few rays get out.
    """
    plan, tries = plans[0], sum(planned_rays(plan).sum() for plan in plans) / max(len(escapes), 1)
    ahead = ((as_points(escapes["image"]) - muzzle) * as_points(escapes["direction"])).sum(axis=1)
    counted = np.exp(-np.maximum(escapes["delay"] - ahead / SPEED_OF_SOUND, 0) / LATE)
    need = plan.cells.need
    sums = np.bincount(escapes["cell"], escapes["worth"] * counted, len(need))
    squares = np.bincount(escapes["cell"], escapes["worth"] ** 2, len(need))
    heard = (need >= 0.7) & (sums > 0)
    if not heard.any():
        return 1.0
    ratios = sides * plan.rays_per_worth * need[heard] * squares[heard] / sums[heard] ** 2
    return float(np.clip(np.median(ratios) * max(tries, 1) ** 0.8, 1, MOST_DIFFICULTY))
