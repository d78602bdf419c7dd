"""The plugin's own texts in the user's language."""

from qgis.core import QgsApplication


def tr(english: str, german: str) -> str:
    return german if QgsApplication.locale().lower().startswith("de") else english
