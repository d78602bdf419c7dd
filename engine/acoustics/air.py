"""Air absorption by ISO 9613-1, and the impedance correction of Gl. 3."""

import math
from dataclasses import dataclass

import numpy as np

from leitgestand.core.kernels import Array

from .bands import EXACT_HZ, NEPER_PER_DB

STANDARD_PRESSURE_HPA = 1013.25


@dataclass(frozen=True)
class Air:
    """The climate of a study. The defaults are the first row of Table 2 of ISO 9613-2."""

    temperature: float = 10.0  # °C
    humidity: float = 70.0  # % relative
    pressure: float = STANDARD_PRESSURE_HPA  # hPa

    def absorption_db_per_km(self, hz: Array = EXACT_HZ) -> Array:
        """α of Gl. 11 and Gl. 28 at the exact mid-band frequencies (ISO 9613-1, equations 3 to 5)."""
        kelvin = self.temperature + 273.15
        warmth = kelvin / 293.15
        pressure = self.pressure / STANDARD_PRESSURE_HPA
        saturation = 10 ** (4.6151 - 6.8346 * (273.16 / kelvin) ** 1.261)
        vapour = self.humidity * saturation / pressure  # molar concentration, %
        oxygen_hz = pressure * (24 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour))
        nitrogen_hz = pressure * warmth**-0.5 * (9 + 280 * vapour * math.exp(-4.170 * (warmth ** (-1 / 3) - 1)))
        squared = hz**2
        relaxation = 0.01275 * np.exp(-2239.1 / kelvin) / (oxygen_hz + squared / oxygen_hz)
        relaxation += 0.1068 * np.exp(-3352.0 / kelvin) / (nitrogen_hz + squared / nitrogen_hz)
        return 8686 * squared * (1.84e-11 * warmth**0.5 / pressure + warmth**-2.5 * relaxation)

    def decay_per_metre(self) -> Array:
        """m of each band, where the energy falls as exp(-m d)."""
        return self.absorption_db_per_km() / 1000 * NEPER_PER_DB

    def impedance_correction_db(self) -> float:
        """Gl. 3: A_Z in dB, by which the same energy gives less sound pressure in thinner air."""
        return 10 * math.log10(self.pressure / STANDARD_PRESSURE_HPA)
