"""The uncertainty budget (5.7.7): how far each receiver's conflict may be off, and whether its sign holds.

Every part is an expanded uncertainty in dB, for about 95 %. The parts are independent, and add as squares. Within a
part, the situations err together, each by its share of the level; only their sampling errors are independent.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import to_energy
from leitgestand.core.kernels import Array
from leitgestand.models.registry import blast_weapons, models_of
from leitgestand.rating.conflicts import Load
from leitgestand.rating.shots import Shots
from leitgestand.rating.weather import of_even_winds
from leitgestand.study.study import Study

from .at_receivers import ReceiverResults
from .verdict.evidence import STANDARD_ERRORS, UNSEEN_ERROR_DB

PARTS = ("sampling", "merging", "edges", "weapons", "dimensions", "models", "time_classes", "propagation", "weather")
COLUMNS = ["receiver", "period", "quantity", "conflict_db", *(f"{part}_db" for part in PARTS)]
COLUMNS += ["above_db", "below_db", "outcome"]
SURELY_KEPT, OPEN, SURELY_EXCEEDED = "kept", "open", "exceeded"

EDGE_MODEL_RMS_DB = {"guideline": 3.9, "wave": 1.2}  # against boundary elements; see docs/validation.md
TIME_CLASSES_DB = 1.0  # 5.7.7
PROPAGATION_DB, FAR_PROPAGATION_DB, FAR = 3.0, 5.0, 1000.0  # 5.7.7; ISO 9613-2 gives its accuracy up to 1000 m
# These are assumed.
ESTIMATED_LEVEL_DB, ESTIMATED_SHAPE_DB, GIVEN_WEAPON_DB = 3.0, 2.0, 1.0
ASSUMED_DIMENSIONS_DB = 3.0  # what one metre of berm can make
TABLED_WEATHER_SHARE = 0.5  # of C'met; an estimate is uncertain by all of it


def _weapon_db(shots: Shots) -> float:
    """That of a muzzle blast's source data. Another source model holds its weapon's in its own part."""
    for weapon in blast_weapons([shots.situation]):
        if "energy_level" in weapon.estimated:
            return ESTIMATED_LEVEL_DB
        return ESTIMATED_SHAPE_DB if weapon.estimated or weapon.reduction else GIVEN_WEAPON_DB
    return 0.0


def _weather_db(study: Study, shots: Shots, period: str, distances: Array) -> Array:
    """That of the rating level. Without C'met, it is what winds from all sides would take off."""
    if period not in shots.corrections:
        return of_even_winds(distances)
    return np.abs(shots.corrections[period]) * (1.0 if study.has_estimated_weather else TABLED_WEATHER_SHARE)


def _parts_of(study: Study, shots: Shots, places: Array, period: str) -> dict[str, Array | float]:
    """The parts for one situation."""
    situation, levels = shots.situation, shots.levels
    distances = np.hypot(*(places[:, :2] - situation.scene.range.frame.to_site(situation.muzzle[:2])).T)
    is_traced = situation.scene.range.type.is_traced
    return {
        "sampling": STANDARD_ERRORS * np.nan_to_num(levels.error),
        "merging": UNSEEN_ERROR_DB[study.spec.quality] * is_traced,
        "edges": STANDARD_ERRORS * EDGE_MODEL_RMS_DB[study.spec.method.diffraction] * levels.diffracted_share,
        "weapons": _weapon_db(shots),
        "dimensions": ASSUMED_DIMENSIONS_DB * study.has_assumed_dimensions([situation]) * levels.diffracted_share,
        "models": float(np.linalg.norm([model.uncertainty_db for model in models_of(situation)])),
        "time_classes": TIME_CLASSES_DB * is_traced,
        "propagation": np.where(distances > FAR, FAR_PROPAGATION_DB, PROPAGATION_DB),
        "weather": _weather_db(study, shots, period, distances),
    }


def _criteria(study: Study, heard: ReceiverResults, programme: Load) -> Iterator[tuple[str, Array, dict[str, Array]]]:
    """The quantity, conflict and parts of the rating level and of the peak in one period."""
    count, period, places = len(programme.maximum), programme.period, heard.places
    sums, of_peak = ({part: np.zeros(count) for part in PARTS} for _ in range(2))
    total = np.zeros(count)
    for shots in heard.shots.values():
        shots.add_to_programme({period: (own := Load(period, heard.limits))})
        energy, is_loudest = to_energy(own.rating), np.isfinite(own.maximum) & (own.maximum >= programme.maximum)
        total += energy
        for part, values in _parts_of(study, shots, places, period).items():
            sums[part] += (energy * values) ** 2 if part == "sampling" else energy * values
            of_peak[part] = np.where(is_loudest, values, of_peak[part])
    sums["sampling"] = np.sqrt(sums["sampling"])
    yield "rating", programme.conflict_eq, {part: own / np.where(total > 0, total, 1) for part, own in sums.items()}
    yield "lafmax", programme.conflict_max, of_peak | {"weather": np.zeros(count)}  # it is rated downwind


def _totals(parts: Mapping[str, Array], has_correction: bool) -> tuple[Array, Array]:
    """By how much the true level may lie above and below. A downwind level is not too low for the weather."""
    squares = sum(own**2 for part, own in parts.items() if part != "weather")
    return np.sqrt(squares + has_correction * parts["weather"] ** 2), np.sqrt(squares + parts["weather"] ** 2)


def uncertainty_budget(study: Study, heard: ReceiverResults) -> pd.DataFrame:
    """Gives the budget of each rated receiver's largest conflict. Its `outcome` holds for all of its limits."""
    rows = []
    for period, programme in heard.programme.items():
        for quantity, conflict, parts in _criteria(study, heard, programme):
            above, below = _totals(parts, period in study.corrections)
            values = (heard.receivers["name"], period, quantity, conflict, *parts.values(), above, below, OPEN)
            rows.append(pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))[np.isfinite(conflict)])
    if not rows:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(rows).sort_values("conflict_db", ascending=False, kind="stable")
    at_least = (table["conflict_db"] - table["below_db"]).groupby(level=0).max()
    at_most = (table["conflict_db"] + table["above_db"]).groupby(level=0).max()
    outcome = np.select([at_least > 0, at_most <= 0], [SURELY_EXCEEDED, SURELY_KEPT], OPEN)
    return table[~table.index.duplicated()].sort_index().assign(outcome=outcome)


def outcome_counts(budget: pd.DataFrame) -> dict[str, int]:
    """Counts the receivers of each outcome, for run.json."""
    return {own: int((budget["outcome"] == own).sum()) for own in (SURELY_KEPT, OPEN, SURELY_EXCEEDED)}
