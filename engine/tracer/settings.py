"""What can be set about a trace: the readings of the guideline, and the effort."""

from dataclasses import dataclass, field

from leitgestand.acoustics.air import Air
from leitgestand.core.messages import our_word


@dataclass(frozen=True)
class Effort:
    """What a quality means for the sampling."""

    rays: float  # relative number of rays
    resolution: float  # relative number of direction cells along each angle
    clusters: int  # points at which the diffracted sound is merged


EFFORTS = {
    our_word("draft"): Effort(rays=0.16, resolution=0.55, clusters=96),
    our_word("standard"): Effort(rays=1.0, resolution=1.0, clusters=256),
    our_word("fine"): Effort(rays=6.0, resolution=1.3, clusters=512),
}


@dataclass(frozen=True)
class Settings:
    """All that a trace depends on besides the range and the shot."""

    quality: str = "standard"
    seed: int = 0
    diffraction: str = "guideline"  # or "wave", which needs neither of the next two
    cylinder_radius: float = 1.0  # wavelengths
    cap_angle: float = 5.0  # δ in degrees: |Ψ| ≤ 1/(2πδ)
    beam_blur: float = 1.0  # degrees of elevation, and four times that of azimuth, over which beams are averaged
    air: Air = field(default_factory=Air)
    symmetry: bool = True  # whether a symmetric range is traced on one side only
    listeners: tuple[tuple[float, float, float], ...] = ()  # if there are any, the trace serves only these places
    is_turned: bool = False  # whether they also hear its partial sources turned by 180°

    @property
    def effort(self) -> Effort:
        """The effort of the chosen quality."""
        return EFFORTS[self.quality]
