"""The subcommands that lead from a conflict to its cure."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
