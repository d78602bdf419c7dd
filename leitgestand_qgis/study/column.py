"""A column of one of the planner's tables, and how one follows from a key of the engine's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..i18n import tr
from . import schema


class Column(NamedTuple):
    kind: type
    title: str
    choices: Mapping[str, str] | None = None  # titles by value
    rule: tuple[str, str] | None = None  # an expression in which {0} is the field, and what it asks for
    default: str = ""  # an expression
    required: bool = False
    empty: str = ""  # what a list shows for no value
    help: str = ""


def within(key: schema.Key) -> str:
    """The expression for a value within a key's limits."""
    return " AND ".join(f"{{0}} {operator} {limit}" for operator, limit in key.limits.items())


def span(key: schema.Key) -> str:
    """A key's limits as text."""
    return ", ".join(f"{operator} {limit:.10g}" for operator, limit in key.limits.items())


def column_of(key: schema.Key) -> Column:
    """The column for a key of the engine's. A list of numbers is text, with semicolons between them."""
    if key.kind is list:
        return Column(str, key.title, help=key.help + " " + tr("Put semicolons between the numbers."))
    rule = (f"{{0}} IS NULL OR ({within(key)})", span(key)) if key.limits else None
    return Column(key.kind, key.title, key.choices, rule, help=key.help)


def name_column(key: schema.Key) -> Column:
    """The column for a name, which must be given."""
    rule = ("strpos({0}, '/') = 0 AND trim({0}) != ''", tr("a name without /"))
    return column_of(key)._replace(rule=rule, required=True)
