"""The subcommands that serve the plugin."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
