"""The plugin's own texts in the user's language."""

from qgis.core import QgsApplication


def language() -> str:
    return "de" if QgsApplication.locale().lower().startswith("de") else "en"


def tr(english: str, german: str) -> str:
    return german if language() == "de" else english


def number(value: float, decimals: int = 1, sign: str = "") -> str:
    return f"{value:{sign}.{decimals}f}".replace(".", tr(".", ",")).replace("-", "−")
