"""From a weapon on a range to partial sources. Everything here is in the range frame."""
