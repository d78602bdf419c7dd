"""One situation at one receiver in full: Table 9."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from leitgestand.acoustics.bands import A_WEIGHTING_DB, BANDS, NOMINAL_HZ, SPEED_OF_SOUND, to_level
from leitgestand.acoustics.ground import ground_attenuation, height_terms
from leitgestand.core.kernels import Array, Record
from leitgestand.core.messages import InputError, nearest
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis.surroundings import Surroundings
from leitgestand.models.registry import propagator_of
from leitgestand.propagation.levels import Propagator
from leitgestand.propagation.site_paths import paths_to
from leitgestand.site.situations import Situation
from leitgestand.study.study import Study


def place_of(study: Study, surroundings: Surroundings, situation: Situation, name: str) -> Array:
    """(1, 3): easting, northing and height of the receiver with this name, which is to hear the situation."""
    receivers = surroundings.receivers
    place = receivers.loc[receivers["name"] == name.strip(), ["easting", "northing", "height"]].to_numpy(float)
    if not len(place):
        hint = nearest(name, receivers["name"][:20_000]) or next(iter(receivers["name"]), "–")
        raise InputError(
            "{path} has no receiver '{name}'. Name another, such as {hint}.", path=study.path, name=name, hint=hint
        )
    # The study has checked its receivers only against the situations of its exercises.
    if shapely.intersects_xy(situation.scene.outline(situation.muzzle), *place[0, :2]):
        raise InputError(
            "{path}: receiver '{name}' lies inside the range body of {situation}. Name another.",
            path=study.path,
            name=name,
            situation=situation.name,
        )
    return place


def contributions(
    study: Study, surroundings: Surroundings, situation: Situation, name: str, progress: Progress = SILENT
) -> pd.DataFrame:
    """A row for each hit of a partial source, whose level is the sum of the row's terms, by arrival.

    Of a spread of aims, they are those of the aim that is loudest at the receiver.
    """
    paths, _ = paths_to(surroundings.outdoors, situation, place_of(study, surroundings, situation, name))
    propagator = propagator_of(situation, study.settings, paths, progress).loudest_aim(paths)
    table = pd.concat([_along(propagator, path, number) for number, path in enumerate(paths)])
    return table.sort_values(["arrival_s", "band_hz"], kind="stable")


def _along(propagator: Propagator, path: Record, number: int) -> pd.DataFrame:
    air, sources = propagator.air, propagator.sources
    arrivals = propagator.arrivals(path)
    pulses = sources.pulses[arrivals.pulses]
    beams = sources.beams[pulses["beam"]]
    plan = np.hypot(path["x"] - beams["x"], path["y"] - beams["y"])
    distance, a_gr = np.hypot(plan, path["z"] - beams["z"]), np.zeros((len(beams), BANDS))
    ground = (path["source_ground"], path["middle_ground"], path["receiver_ground"])
    for beam, height in enumerate(np.abs(beams["z"])):
        ground_attenuation(
            plan[beam], height + path["z"], height_terms(height), height_terms(path["z"]), ground, a_gr[beam]
        )
    limits = np.clip(beams["elevation"] + np.outer([-0.5, 0.5], beams["elevation_width"]), -90, 90)
    share = beams["azimuth_width"] / 720 * np.diff(np.sin(np.radians(limits)), axis=0)[0]
    row, band = np.nonzero(pulses["energy"])
    gains: dict[str, Any] = {
        "lq_db": to_level(propagator.energies(pulses)[row, band]),
        "solid_angle_db": to_level(arrivals.shares[row] / share[row]),  # Gl. 24, less where the beam fades
        "a_z_db": air.impedance_correction_db(),
        "a_weighting_db": A_WEIGHTING_DB[band],
    }
    losses = {
        "a_div_db": 10 * beams["divergence"][row] * np.log10(distance[row]) + 11,
        "a_atm_db": air.absorption_db_per_km()[band] * distance[row] / 1000,
        "a_gr_db": a_gr[row, band],
        "a_bar_db": path["loss"][band],
    }
    where = {f"{axis}_m": beams[axis][row] for axis in "xyz"}
    where |= {f"{name}_deg": beams[name][row] for name in ("azimuth", "elevation", "azimuth_width", "elevation_width")}
    times = {"t_s": pulses["delay"][row], "arrival_s": distance[row] / SPEED_OF_SOUND + pulses["delay"][row]}
    level = {"level_db": sum(gains.values()) - sum(losses.values())}
    first = {"path": number, "band_hz": np.array(NOMINAL_HZ)[band]}
    return pd.DataFrame(first | where | {"distance_m": distance[row]} | gains | losses | level | times)
