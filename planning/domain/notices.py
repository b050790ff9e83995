"""What a step wants the people who read the plan to know."""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Cause(StrEnum):
    """What a notice is about, worst first. Notices with one cause are told together."""

    FALLBACK = auto()
    BREAKDOWN = auto()
    MISSING_DATA = auto()
    DOUBTFUL_DATA = auto()
    RULES = auto()
    DAMAGED_PLAN = auto()
    VISITS = auto()
    STOCK = auto()
    ROWS_SET_ASIDE = auto()
    UNKNOWN_NAMES = auto()
    PRICES = auto()
    CALENDAR = auto()
    FORECAST = auto()
    OTHER = auto()


class Notice(BaseModel):
    """A sentence for the manifest and the report.

    `note` explains, `warning` needs attention, and `hold` also says that the machine's data
    cannot be trusted tonight: it gets a cautious plan and the night's status is `partial`.
    Only a notice `for_driver` is printed on the machine's pick sheet.
    """

    model_config = ConfigDict(frozen=True)

    level: Literal["note", "warning", "hold"]
    text: str
    location: str | None = None
    cause: Cause = Cause.OTHER
    for_driver: bool = False

    @property
    def rank(self) -> tuple[bool, int, bool, bool]:
        """Sorts the worst first: by cause, then holds, then the whole fleet's. Notes come last."""
        causes = list(Cause)
        cause = causes.index(self.cause)
        if self.level == "hold":  # whatever its cause, that machine's data is doubtful at best
            cause = min(cause, causes.index(Cause.DOUBTFUL_DATA))
        return self.level == "note", cause, self.level != "hold", self.location is not None

    def __str__(self) -> str:
        return self.text if self.location is None else f"{self.location}: {self.text}"


def some_of(names: Iterable[str], most: int = 3, separator: str = ", ") -> str:
    """The first few names, and a count of the rest: `A, B, C and 7 more`."""
    listed = list(names)
    shown = separator.join(listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
