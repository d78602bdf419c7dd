"""The reference case of 5.7.5.2 in a layered atmosphere, from which C'met is made."""
