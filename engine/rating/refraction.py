"""C'met by Gl. 32, from the hours of a weather and the reference signal's level in each (5.7.5.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from leitgestand.core.kernels import Array
from leitgestand.propagation.weather.classes import DISTANCES, ReferenceCase, shares_of_classes
from leitgestand.propagation.weather.surface_layer import gradients

from .weather import BEARINGS, CALM, DOWNWIND_DEGREES, Correction, correction_db

ASSUMED_COVERS = {1 / 8: 0.2, 4 / 8: 0.25, 7 / 8: 0.55}  # the share of the hours with each, where none is known
USUAL_SPEEDS = (2.0, 3.5, 5.0)  # m/s, assumed for the downwind against which one day's weather is held
_STEPS = {"direction": 1.0, "speed": 0.2, "sun": 5.0}  # hours that agree so far are taken together
_ALL_ROUND = np.arange(0.0, 360.0, 10.0)


class Hours(NamedTuple):
    """The weather of a rating period, with one value for each hour."""

    direction: Array  # from which the wind blows; NaN if it is variable
    speed: Array  # m/s at 10 m
    sun: Array  # degrees above the horizon
    cover: Array  # the clouded share of the sky; NaN if it is not known
    weight: Array


def _spread_out(cases: pd.DataFrame, column: str, shares: dict[float, float]) -> pd.DataFrame:
    """The cases, with each that lacks a value shared among some values."""
    lacking = cases[cases[column].isna()]
    filled = (lacking.assign(**{column: value}, weight=lacking["weight"] * share) for value, share in shares.items())
    return pd.concat([cases.dropna(subset=column), *filled])


class _Cases:
    """The distinct hours of a weather with their profiles."""

    def __init__(self, hours: Hours) -> None:
        cases = pd.DataFrame(hours._asdict())
        cases["is_windy"] = (cases["speed"] >= CALM) & cases["direction"].notna()
        cases["sun"] = cases["sun"].clip(lower=0)
        cases = cases.assign(**{name: (cases[name] / step).round() * step for name, step in _STEPS.items()})
        cases = cases.groupby([*cases.columns.drop("weight")], as_index=False, dropna=False).sum()
        cases = _spread_out(cases, "direction", dict.fromkeys(_ALL_ROUND, 1 / len(_ALL_ROUND)))
        cases = _spread_out(cases, "cover", ASSUMED_COVERS)
        states, state = np.unique(cases[["speed", "sun", "cover"]].to_numpy(), axis=0, return_inverse=True)
        self._still, self._windward = (own[state.ravel()] for own in gradients(*states.T))
        self._direction, self._weight, self._is_windy = (
            cases[n].to_numpy() for n in ("direction", "weight", "is_windy")
        )

    def _shares(self, off: Array, chosen: Array | slice) -> Array:
        profiles = self._still[chosen] + self._windward[chosen] * np.cos(np.radians(off[chosen]))[:, None]
        return shares_of_classes(profiles, self._weight[chosen] / self._weight[chosen].sum())

    def _off_downwind(self, bearing: float) -> Array:
        return np.abs((self._direction - bearing) % 360 - 180)

    def long_term(self, bearing: float) -> Array:
        """The share of each class in all hours, towards a bearing."""
        return self._shares(self._off_downwind(bearing), slice(None))

    def measured(self, bearing: float) -> Array:
        """The same in the hours that meet VDI 3745 Blatt 1. If none does, the wind is thought turned so that all do."""
        off = self._off_downwind(bearing)
        if (meets := self._is_windy & (off <= DOWNWIND_DEGREES)).any():
            return self._shares(off, meets)
        chosen = self._is_windy if self._is_windy.any() else slice(None)
        return np.mean([self._shares(np.full(len(off), own), chosen) for own in (7.5, 22.5, 37.5)], axis=0)


def _correction(measured: _Cases, actual: _Cases, case: ReferenceCase) -> Correction:
    """C'met of the actual weather against that of a measurement; 0 at the source."""
    energies, distances, rays = case.energies(), np.append(0, DISTANCES), {}
    for bearing in BEARINGS.tolist():
        far = correction_db(measured.measured(bearing) @ energies, actual.long_term(bearing) @ energies)
        rays[bearing] = (distances, np.append(0, far).round(2) + 0.0)
    return Correction(rays)


def long_term_correction(hours: Hours, case: ReferenceCase) -> Correction:
    """C'met of a rating period with these hours."""
    return _correction(cases := _Cases(hours), cases, case)


def correction_of_the_day(hours: Hours, case: ReferenceCase) -> Correction:
    """By how many dB some hours are quieter than a usual downwind under the same sky (A.3.7 B)."""
    usual = [
        hours._replace(direction=np.zeros(len(hours.sun)), speed=np.full(len(hours.sun), speed))
        for speed in USUAL_SPEEDS
    ]
    turned = [own._replace(direction=own.direction + angle) for own in usual for angle in BEARINGS]
    return _correction(_Cases(Hours(*np.concatenate(turned, axis=1))), _Cases(hours), case)
