"""Errors that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

MOST_FAULTS_SHOWN = 50


class VendplanError(Exception):
    """A failure whose message says all that a user needs. Exit status 1."""


class CheckFailed(VendplanError):
    """A critical expectation failed for the fleet as a whole. Trying again would not help."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a user's file. Rows count as in a spreadsheet, from 1."""

    file: str
    cause: str
    row: int | None = None
    remedy: str = ""

    def __str__(self) -> str:
        place = self.file if self.row is None else f"{self.file}, row {self.row}"
        return f"{place}: {self.cause.rstrip('.')}. {self.remedy}".rstrip()


class InputError(VendplanError):
    """Everything wrong with the input, reported together. Exit status 2."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if hidden := len(self.faults) - len(lines):
            lines.append(f"… and {hidden} more.")
        return "\n".join(lines)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f"Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
