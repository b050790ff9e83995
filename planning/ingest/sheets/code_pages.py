"""Which legacy code pages read some bytes as words.

A vending export has a handful of names outside ASCII, too few for a detector that counts letter
frequencies. So this asks only whether each page spells words that its languages could.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial

_SIGNS = "€£¥°®™©µ№–—‘’‚“”„«»…•·×´§\u00a0"
_WORD = re.compile(rf"[^\0-@\[-`{{-\x7f{_SIGNS}]+")

# Patterns for the time zones in which Windows uses each page. Everywhere else it uses cp1252.
_ZONES = {
    "cp1254": "Istanbul|Baku",
    "cp1250": "Warsaw|Prague|Bratislava|Budapest|Ljubljana|Zagreb|Bucharest|Sarajevo|Tirane",
    "cp1251": "Moscow|Kyiv|Kiev|Minsk|Sofia|Skopje|Almaty|Samara|Yekaterinburg|Novosibirsk",
    "cp1253": "Athens|Nicosia",
    "cp1255": "Jerusalem",
    "cp1256": "Riyadh|Dubai|Cairo|Qatar|Kuwait|Amman|Baghdad|Tehran",
    "cp1257": "Riga|Tallinn|Vilnius",
    "cp874": "Bangkok",
    "cp932": "Tokyo",
    "cp949": "Seoul",
    "gb18030": "Shanghai|Urumqi",
    "cp950": "Taipei|Hong_Kong|Macau",
}


def local_code_page(timezone: str) -> str:
    return next((page for page, zones in _ZONES.items() if re.search(zones, timezone)), "cp1252")


def likely_code_pages(cells: Sequence[bytes]) -> list[str]:
    """The pages in which nine in ten foreign words look right, the hardest to satisfy first."""
    likely = []
    for page, is_word in _WORD_TESTS.items():
        try:
            text = b" ".join(cells).decode(page)
        except UnicodeDecodeError:
            continue
        words = [word for word in _WORD.findall(text) if not word.isascii()]
        if sum(map(is_word, words)) >= 0.9 * len(words):
            likely.append(page)
    return likely


def _is_latin(letters: str, word: str) -> bool:
    accented = [letter for letter in word if not letter.isascii()]
    known = all(letter in letters + letters.upper() for letter in accented)
    return known and (len(word) <= 3 or len(accented) < len(word))


def _is_script(letters: str, word: str) -> bool:
    """Wholly in one script, and in lower case, upper case or title case if it has cases."""
    usual_case = word[1:] == word[1:].lower() or word.isupper()
    return usual_case and re.fullmatch(f"[{letters}]{{2,}}|[авикосуя]", word) is not None


def _is_east_asian(page: str, common: str, word: str) -> bool:
    """Mostly in the ranges, given in hex, that a page keeps for everyday characters."""
    codes = [letter.encode(page, "replace").hex() for letter in word if not letter.isascii()]
    ranges = [bounds.split("-") for bounds in common.split()]
    everyday = sum(any(low <= code <= high for low, high in ranges) for code in codes)
    # An accented letter and the letter after it can pass for one character within a Latin word.
    lone = len(codes) == 1 and re.search("[A-Za-z]", word)
    return everyday >= 0.8 * len(codes) and not lone


_WORD_TESTS: dict[str, Callable[[str], bool]] = {
    "cp932": partial(_is_east_asian, "cp932", "8140-8396 889f-9872"),
    "cp949": partial(_is_east_asian, "cp949", "a1a1-a3fe b0a1-c8fe"),
    "cp1252": partial(_is_latin, "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœºª"),
    "cp1254": partial(_is_latin, "çğıİöşüâîûé"),
    "cp1250": partial(_is_latin, "áăâäąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźżž"),
    "cp1257": partial(_is_latin, "āąäčēėęģīįķļņõöšūųüž"),
    "cp1251": partial(_is_script, "А-яЁёЄєІіЇїҐґЎў"),
    "gb18030": partial(_is_east_asian, "gb18030", "a1a1-a3fe b0a1-d7fe"),
    "cp950": partial(_is_east_asian, "cp950", "a140-a3bf a440-c67e"),
    "cp1253": partial(_is_script, "Ά-ώ"),
    "cp1255": partial(_is_script, "א-ת"),
    "cp1256": partial(_is_script, "ء-يپچژکگ"),
    "cp874": partial(_is_script, "ก-๎"),
}
