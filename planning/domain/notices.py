"""What a step wants the people who read the plan to know."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Notice(BaseModel):
    """A sentence for the manifest and the report.

    `note` explains, `warning` needs attention, and `hold` also says that the machine's data
    cannot be trusted tonight: it gets a cautious plan and the night's status is `partial`.
    """

    model_config = ConfigDict(frozen=True)

    level: Literal["note", "warning", "hold"]
    text: str
    location: str | None = None

    def __str__(self) -> str:
        return self.text if self.location is None else f"{self.location}: {self.text}"


def some_of(names: Iterable[str], most: int = 3, separator: str = ", ") -> str:
    """The first few names, and a count of the rest: `A, B, C and 7 more`."""
    listed = list(names)
    shown = separator.join(listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"
