"""What the report says of projectile sound."""

from collections.abc import Mapping

from leitgestand.core.blocks import Blocks
from leitgestand.core.numbers import number
from leitgestand.site.bullets import Bullet

UNCERTAINTY_DB = 3.0  # assumed
UNCERTAINTY = f"Geschossknall: geschätzt und nicht an Messungen geprüft; angenommen sind {UNCERTAINTY_DB:g} dB."
LEFT_OUT = "Der Geschossknall ist nicht enthalten."
PELLETS_LEFT_OUT = "Der Geschossknall von Schrot ist nicht enthalten."


def describe_bullets(out: Blocks, bullets: Mapping[str, Bullet]) -> None:
    """Add the table of the bullets, by their weapon's name."""
    out.text(
        "Der Geschossknall (Kapitel 6) ist als Schätzung enthalten. L_E gilt in 1 m Abstand von der Flugbahn an "
        "der Mündung. Ein * kennzeichnet einen angenommenen Wert."
    )
    keys = ("calibre", "bullet_length", "muzzle_velocity", "velocity_loss")
    out.table(
        "Geschosse",
        ("Waffe", "Kaliber\nin mm", "Länge\nin mm", "v₀\nin m/s", "Verlust in\nm/s je m", "L_E\nin dB", "ζ"),
        (
            (
                name,
                *(number(getattr(bullet, key), None) + "*" * (key in bullet.assumed) for key in keys),
                number(bullet.muzzle_level),
                number(bullet.divergence if bullet.supersonic_reach else None, 2),
            )
            for name, bullet in bullets.items()
        ),
    )
