"""The errors that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class ZooError(ValueError):
    """Bad input. The message names the file, the cause and the remedy; the command exits with 2."""


class Terminated(SystemExit):
    """SIGTERM arrived before the work was done. Uncaught, it ends the process with the code 143."""

    def __init__(self, code: int = 143) -> None:
        super().__init__(code)


def unknown(what: str, name: str, known: Iterable[str]) -> ZooError:
    """The error for a name that is not among ``known``, with the nearest one suggested."""
    names = sorted(known)
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return ZooError(f"Unknown {what} '{name}'. {hint}")
