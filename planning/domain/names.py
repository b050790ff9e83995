"""Matches names however they are cased or spaced."""

import unicodedata
from collections.abc import Iterable

_STRAIGHT = str.maketrans("‘’“”–—", "''\"\"--")


def fold(name: str) -> str:
    """A name without its case, curly punctuation or repeated spaces. Any Turkish i is an i."""
    folded = unicodedata.normalize("NFKC", name).casefold().replace("ı", "i").replace("i̇", "i")
    return " ".join(folded.translate(_STRAIGHT).split())


class Names:
    """Looks a spelling up exactly, or else folded if that fits only one name."""

    def __init__(self, names: Iterable[str], others: Iterable[tuple[str, str]] = ()) -> None:
        """`others` pairs an alias with its name, and outranks a name that is spelt the same."""
        self.exact = {name: name for name in names} | dict(others)
        self.folded: dict[str, str | None] = {}
        for spelling, name in self.exact.items():
            key = fold(spelling)
            self.folded[key] = name if self.folded.get(key, name) == name else None

    def get(self, spelling: str) -> str | None:
        return self.exact.get(spelling) or self.folded.get(fold(spelling))
