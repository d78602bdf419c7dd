"""Postal addresses from the fields of buildings and receivers."""

import pandas as pd

from .vectors.fields import Fields, fields_named

WHOLE = ("address", "Adresse", "Anschrift", "lagebeztxt", "Lagebezeichnung", "addr:full")
_STREETS = ("addr:street", "Straße", "Straßenname", "street", "ThoroughfareName", "addr:place")
_NUMBERS = ("addr:housenumber", "Hausnummer", "Hausnr", "hnr", "housenumber", "ThoroughfareNumber")
_SUFFIXES = ("Adresszusatz", "adz", "Zusatz")
_MANY_NUMBERS = r"(?:, ?\d{1,3} ?[A-Za-z]?){3,}$"  # the cadastre lists every entrance
LONGEST = 120  # letters


def addresses(fields: Fields) -> pd.Series:
    """Gives each feature's street and number, or the empty text. A number without a street is no address."""
    found = fields.text("address", WHOLE)
    if fields_named(fields.layer, _STREETS):
        street = fields.text("street", _STREETS)
        number = fields.text("house number", _NUMBERS) + fields.text("house number", _SUFFIXES)
        found = found.where((found != "") | (street == ""), street + " " + number)
    found = found.str.replace(_MANY_NUMBERS, " u. a.", regex=True)
    return found.map(lambda text: " ".join(text.split())[:LONGEST]).astype(object)
