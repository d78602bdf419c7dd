"""The built-in weapons, surfaces and fire modes, with what a study adds or replaces."""

from collections.abc import Iterable, Sequence

from ..acoustics.bands import to_energy, to_level
from ..emission.situations import FIRE_MODES, FireMode
from ..emission.surfaces import DEFAULT_SCATTERING_DB, OWN_REFLECTION_LIMIT_DB, SURFACES, Surface
from ..emission.weapons import WEAPON_CLASSES, Weapon, estimate
from ..messages import InputError, Note, blamed
from .schema import FireModeSpec, SurfaceSpec, WeaponSpec

_FIGURES = ("energy_level", "eccentricity", "octaves")


def _replacing(name: str, known: Iterable[str]) -> str:
    """The built-in name that this one stands for, letter case aside, or the name itself."""
    return next((other for other in known if other.casefold() == name.casefold()), name)


def check_name(name: str) -> None:
    if "/" in name:
        raise InputError("a name cannot contain '/', which separates the parts of a situation. Use '-'.")


def weapons_of(specs: Sequence[WeaponSpec], warnings: list[Note]) -> dict[str, Weapon]:
    weapons = dict(WEAPON_CLASSES)
    for spec in specs:
        with blamed(f"weapons '{spec.name}'"):
            check_name(spec.name)
            name = _replacing(spec.name, weapons)
            lacking = tuple(figure for figure in _FIGURES if getattr(spec, figure) is None)
            if lacking and spec.propellant_mass is None:
                raise InputError(
                    "{lacking} missing. Give energy_level, eccentricity and octaves, "
                    "or propellant_mass for an estimate.",
                    lacking=", ".join(lacking),
                )
            figures = spec.model_dump(include=set(_FIGURES))
            if spec.propellant_mass is not None:
                figures |= {figure: getattr(estimate(name, spec.propellant_mass), figure) for figure in lacking}
            total = float(to_level(to_energy(figures["octaves"]).sum()))
            if total > 1:
                raise InputError(
                    "the octaves add up to {total:.1f} dB above energy_level. "
                    "Give each relative to energy_level, as a negative number.",
                    total=total,
                )
            if total < -3:
                warnings.append(
                    Note(
                        "The octaves of weapon {name} add up to {total:.1f} dB against its energy level. "
                        "Check them: the rest of the energy is not counted.",
                        name=name,
                        total=total,
                    )
                )
            description = spec.model_dump(exclude={"name", *_FIGURES}, exclude_none=True)
            figures["octaves"] = tuple(figures["octaves"])
            weapons[name] = Weapon(name, **figures, estimated=lacking, description=description)
    return weapons


def surfaces_of(specs: Sequence[SurfaceSpec], warnings: list[Note]) -> dict[str, Surface]:
    surfaces = dict(SURFACES)
    for spec in specs:
        name = _replacing(spec.name, surfaces)
        surfaces[name] = Surface(name, tuple(spec.reflection_loss), tuple(spec.scattering or DEFAULT_SCATTERING_DB))
        if max(spec.reflection_loss) > OWN_REFLECTION_LIMIT_DB:
            warnings.append(
                Note(
                    "Surface '{name}' loses up to {loss:g} dB in a reflection. "
                    "The guideline (5.6.2.2) allows at most 5 dB for a surface outside its tables.",
                    name=name,
                    loss=max(spec.reflection_loss),
                )
            )
    return surfaces


def fire_modes_of(specs: Sequence[FireModeSpec]) -> dict[str, FireMode]:
    modes = dict(FIRE_MODES)
    for spec in specs:
        name = _replacing(spec.name, modes)
        base = modes.get(name, FireMode(0, 0.0))
        modes[name] = FireMode(spec.shots or base.shots, spec.interval or base.interval)
        if modes[name].shots == 0 or (modes[name].shots > 1 and modes[name].interval == 0):
            raise InputError("give shots, and the interval between them in seconds.").at(f"fire_modes '{name}'")
    return modes
