"""Keeps a name in a CSV file from running as a formula in a spreadsheet."""

import re

FORMULA_STARTS = ("=", "+", "-", "@")
_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")


def as_text(name: str) -> str:
    """With the leading apostrophe that marks text, if it needs one. The readers take it off."""
    return f"'{name}" if name.lstrip().startswith(FORMULA_STARTS) else name


def as_text_or_number(name: str) -> str:
    """For files that other programs read: a name such as -5 can do no harm, and stays as it is."""
    return name if _SIGNED_NUMBER.fullmatch(name) else as_text(name)
