"""5.7 in vectorised NumPy, one receiver after the other: the baseline for the speed of a map."""

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.tracer.source_list import SourceList

from .particles import fast_maximum, gain_and_flight


class PlainMap:
    """Angles and attenuations are worked out once for each point from which beams start."""

    def __init__(self, sources: SourceList) -> None:
        beams, self._pulses = sources.beams, sources.pulses
        places = np.column_stack([beams["x"], beams["y"], beams["z"]])
        self._points, self._point = np.unique(places, axis=0, return_inverse=True)
        self._first = (beams["azimuth"] - beams["azimuth_width"] / 2 - beams["first_fade"] / 2) % 360
        self._fades = np.array([beams[f"{side}_fade"] for side in ("first", "last", "lower", "upper")], float) + 1e-9
        self._wide, self._blind = beams["azimuth_width"].copy(), beams["blind_distance"].copy()
        self._low, self._high = (beams["elevation"] + sign * beams["elevation_width"] / 2 for sign in (-1, 1))
        sines = np.sin(np.radians(self._high)) - np.sin(np.radians(self._low))
        self._focus = 4 * np.pi / (np.radians(self._wide) * sines)
        self._wide += (self._fades[0] + self._fades[1]) / 2
        self._first_pulse = np.searchsorted(self._pulses["beam"], np.arange(len(beams) + 1))

    def maximum(self, receiver: Array) -> float:
        """L_AFmax over flat, porous ground."""
        dx, dy, dz = (receiver - self._points).T
        plan, azimuth = np.hypot(dx, dy), np.degrees(np.arctan2(dy, dx)) % 360
        turned = azimuth[self._point] - self._first
        beams = np.flatnonzero(((turned >= 0) & (turned < self._wide)) | (turned + 360 < self._wide))
        point, hits, turned = self._point[beams], np.zeros(len(beams)), turned[beams] % 360
        first, last, lower, upper = self._fades[:, beams]
        for rise in (dz, dz - 2 * receiver[2]):
            launch = np.degrees(np.arctan2(rise, plan) + np.arcsin(np.minimum(np.hypot(plan, rise) / 1e4, 1)))[point]
            hits += np.clip(
                np.minimum((launch - self._low[beams]) / lower, (self._high[beams] - launch) / upper) + 0.5, 0, 1
            )
        hits *= np.clip(np.minimum(turned / first, (self._wide[beams] - turned) / last), 0, 1)
        hits *= np.hypot(plan, dz)[point] >= self._blind[beams]
        beams, hits = beams[hits > 0], hits[hits > 0]
        counts = self._first_pulse[beams + 1] - self._first_pulse[beams]
        rows = np.repeat(self._first_pulse[beams] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        pulses, point = self._pulses[rows], np.repeat(self._point[beams], counts)
        gains, flights = zip(*(gain_and_flight(band, self._points, receiver) for band in range(8)), strict=True)
        energies = (pulses["energy"] * np.transpose(gains)[point]).sum(axis=1)
        return fast_maximum(
            pulses["delay"] + flights[0][point], energies * np.repeat(hits * self._focus[beams], counts)
        )
