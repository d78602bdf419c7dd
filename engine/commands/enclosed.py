"""The subcommand for enclosed ranges."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
