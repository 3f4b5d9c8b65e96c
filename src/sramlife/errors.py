"""The error that reaches users as a message, without a traceback."""

import difflib
from collections.abc import Iterable


class UserError(Exception):
    """Something the user can mend. The message says where it is and how."""


def suggest(word: str, known: Iterable[str], most: int = 40) -> str:
    """A sentence that offers the nearest name, then lists those that exist."""
    names = sorted(known)
    nearest = difflib.get_close_matches(word.lower(), names, n=1)
    listed = ", ".join(names[:most]) + (", ..." if len(names) > most else "")
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}There are: {listed}." if names else "There are none."
