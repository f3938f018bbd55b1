"""Showing how a long call is going. The native half calls this a few times a second."""

import shutil
import sys
import time
from collections.abc import Callable
from typing import Literal

QUIET_SECONDS = 1


class Progress:
    """Hands each new state of the work to a function, or else keeps a line of it on stderr."""

    def __init__(self, shown: Literal[True] | Callable[[str], object]) -> None:
        if shown is not True and not callable(shown):
            raise TypeError(f"`progress` must be True, False or a function, not {shown!r}")
        self._function = None if shown is True else shown
        self._start = time.monotonic()
        self._state = "working"
        self._line = ""

    def update(self, state: str | None) -> None:
        """Take the `state` that has come since the last call, if one has."""
        if self._function is not None:
            if state is not None:
                self._function(state)
            return
        self._state = state or self._state
        seconds = int(time.monotonic() - self._start)
        if seconds >= QUIET_SECONDS:
            width = shutil.get_terminal_size().columns - 1
            self._draw(f"kcirc, {seconds} s: {self._state}"[:width])

    def close(self) -> None:
        """Clear the line, since the work is over."""
        self._draw("")

    def _draw(self, line: str) -> None:
        # Notebooks know a carriage return, but no escape that clears a line.
        if line != self._line and sys.stderr is not None:
            padded = line.ljust(len(self._line))
            print(f"\r{padded}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._line = line
