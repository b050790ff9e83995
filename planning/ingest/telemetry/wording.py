"""What the words in an export mean: statuses, ticks and stand-in product names."""

import re

REVERSED = (
    r"refund|cancel|(\b|_)void|revers|charge ?back"
    r"|storn|erstatt|rembours|reembols|annul|iptal|\biade"
)
NO_SALE = (
    rf"{REVERSED}|declin|denied|reject|fail|error|abort|time[d ]*out|unsuccess|incomplete"
    r"|insufficient|\b(not?|non)[ _-]*(vend|dispens|approv|authori|complet|success|sale)|^false$"
    r"|abgelehnt|fehl|refus|rechaz"
)
NOTHING_WRONG = r"^(no|not|without)[ _-]*(error|refund|cancel|fail)"
UNPAID = r"^((vend|sale)\W*)?(test|free)(ing|vend)?(\b|_)|complimentary|gratis|gratuit"
TICKED = r"^(x+|y|yes|1|1\.0|true|ok|done|[✓✔☑☒✅√×✗✘]\x{fe0f}?|j|ja|oui|s[ií]|evet|wahr)$"
UNTICKED = r"^(|n|no|0|0\.0|false|-|☐|nein|non|hayır|falsch|skipped|missed|not done)$"

_NO_PRODUCT = re.compile(
    r"\W*((unknown|unmapped|unassigned|undefined|unlinked|not (assigned|mapped|set|defined)|no"
    r"|default|generic|misc)( (product|item|selection|name))?|n/a|none|null|tbd|product|item"
    r"|empty|placeholder)?\W*",
    re.IGNORECASE,
)
_NUMBERED = re.compile(
    r"((unknown|unmapped) )?(product|item|selection|sel|slot|coil|column|mdb( code)?|unknown)?"
    r"[\W_]*(?P<slot>\w+?)\W*",
    re.IGNORECASE,
)


def fold_slot(slot: str) -> str:
    """Exports and spreadsheets disagree on a slot's case and leading zeros."""
    return slot.casefold().lstrip("0")


def is_placeholder(item: str, slot: str) -> bool:
    """Whether a product name says nothing, or only repeats its slot, as `Selection 12` does."""
    if len(item) > 40:
        return False
    numbered = _NUMBERED.fullmatch(item)
    repeats_slot = numbered is not None and fold_slot(numbered["slot"]) == fold_slot(slot)
    return repeats_slot or _NO_PRODUCT.fullmatch(item) is not None
