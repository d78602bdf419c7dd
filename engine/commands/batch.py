"""The subcommand for many studies."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
