"""Options that are chosen one by one, each with its reason."""

from __future__ import annotations

from typing import Any

from ..messages.notes import Decision, Notes
from ..settings.options import Settings, settings_from


class Decisions:
    """The options so far. Those that the user gave are never changed."""

    def __init__(self, given: dict[str, Any], notes: Notes) -> None:
        self.options = {name: value for name, value in given.items() if value is not None}
        self.notes = notes

    def settings(self, **trial: Any) -> Settings:
        """The options so far, with any that are on ``trial``."""
        return settings_from({**self.options, **trial})

    def is_open(self, *names: str) -> bool:
        """Whether none of these has been given or chosen."""
        return self.options.keys().isdisjoint(names)

    def decide(self, name: str, value: Any, reason: str) -> None:
        """Choose an option, and note why."""
        self.options[name] = value
        self.notes.add(Decision(f"Chose `{name}={value!r}`: {reason}.", name=name, value=value))
