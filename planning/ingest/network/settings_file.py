"""Reads settings.toml, and words pydantic's complaints for the person who edits it."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from pydantic import BaseModel, ValidationError

from planning.domain.errors import Fault, InputError, did_you_mean
from planning.domain.settings import Recovery, Settings
from planning.domain.tables.telemetry import LOG_COLUMNS, LOGS
from planning.ingest.sheets.encoding import decode
from planning.ingest.sheets.unpacking import MOST_ROW_BYTES, check_size

SETTINGS_FILE = "settings.toml"


@cache
def default_settings(timezone: str = "UTC") -> Settings:
    """Enough to read a file where there is no settings.toml, or no valid one."""
    return Settings(
        timezone=timezone,
        currency="",
        period_hours=24,
        horizon_days=1,
        swap_cost=0,
        recovery=Recovery(leftover=0, removed=0, unused=0),
    )


def parse_settings(file: str, data: bytes) -> Settings:
    check_size(file, len(data), MOST_ROW_BYTES)
    text = re.sub(r"\r\n?", "\n", decode(file, data, default_settings()).utf8.decode())
    text = text.replace("\u00a0", " ")  # as in text copied from a web page
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        row = re.match(r"line (\d+)", place)
        remedy = 'Write one `name = value` a line, with text in "straight quotes".'
        fault = Fault(file, f"it is not TOML: {cause}", int(row[1]) if row else None, remedy)
        raise InputError(fault) from None
    return checked_settings(file, values, text)


def checked_settings(file: str, values: Mapping[str, Any], text: str = "") -> Settings:
    """Settings, or every fault in the values, with its row if their `text` is given."""
    problems = list(_unknown_choices(values))
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        problems += dict.fromkeys(map(_explain, error.errors()))
    if problems:
        raise InputError(
            *(Fault(file, cause, _row_of(path, text), remedy) for path, cause, remedy in problems)
        )
    return settings


_Problem = tuple[tuple[str, ...], str, str]  # the setting's path, the cause and the remedy


def _unknown_choices(values: Mapping[str, Any]) -> Iterator[_Problem]:
    """Columns and encodings, which only the readers can judge."""
    columns, reading = values.get("columns"), values.get("reading")
    for key, value in columns.items() if isinstance(columns, dict) else ():
        if not isinstance(value, dict):
            yield from _unknown_column(("columns", key), LOG_COLUMNS)
        elif table := LOGS.get(key.lower().partition("/")[0]):
            for name in value:
                yield from _unknown_column(("columns", key, name), table.names)
        else:
            remedy = f"Start it with one of: {', '.join(LOGS)}."
            yield ("columns", key), f"{key!r} is not a kind or source of telemetry", remedy
    if isinstance(reading, dict) and isinstance(encoding := reading.get("encoding"), str):
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            remedy = "Use a name such as cp1252, cp1254 or shift_jis."
            yield ("reading", "encoding"), f"{encoding!r} is not an encoding", remedy


def _unknown_column(path: tuple[str, ...], known: Sequence[str]) -> Iterator[_Problem]:
    if (name := path[-1]) not in known:
        remedy = did_you_mean(name, known) or f"Use one of: {', '.join(known)}."
        yield path, f"{name!r} is not a telemetry column", remedy


def _explain(detail: Mapping[str, Any]) -> _Problem:
    path = tuple(map(str, detail["loc"]))
    if path[0] == "columns" and len(path) > 1:  # pydantic complains once for each form allowed
        remedy = 'Write a header in quotes, or a position as "#4".'
        return path[:2], f"columns.{path[1]} is not a header or a list of them", remedy
    name = ".".join(path)
    known = dict(_fields(Settings))
    if detail["type"] == "missing":
        inner = [key.partition(".")[2] for key in known if key.startswith(f"{name}.")]
        remedy = (
            f"Add a [{name}] table with {', '.join(inner)}." if inner else f"Add it: {known[name]}."
        )
        return path, f"the setting {name} is missing", remedy
    if detail["type"] == "extra_forbidden":
        # A line added at the end of the file lands in whichever table comes last.
        for key in known:
            table, _, leaf = key.rpartition(".")
            if leaf == path[-1]:
                place = f"under [{table}]" if table else "above the first [table]"
                return path, f"{leaf} is in the wrong place", f"Move it {place}."
        leaves = [key.rpartition(".")[2] for key in known]
        return path, f"{name} is not a setting", did_you_mean(path[-1], leaves) or "Remove it."
    if detail["type"] == "value_error":
        cause, _, remedy = str(detail["ctx"]["error"]).partition(". ")
        return path, f"{name} {cause}", remedy
    choices = re.findall(r"'(\w+)'", detail["msg"])
    suggestion = did_you_mean(str(detail["input"]), choices)
    wanted = detail["msg"].replace("Input should", "It should", 1)
    return path, f"{name} cannot be {detail['input']!r}", suggestion or f"{wanted}."


def _fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Every setting's dotted name and description."""
    for name, field in model.model_fields.items():
        description = field.description or ""
        yield prefix + name, description[:1].lower() + description[1:]
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from _fields(field.annotation, f"{name}.")


def _row_of(path: tuple[str, ...], text: str) -> int | None:
    table = ""
    for row, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*\[\s*(\w+)", line):
            table = heading[1]
        key = "" if heading else line.partition("=")[0].strip(" \t\"'")
        if tuple(filter(None, (table, key))) == path and line.strip():
            return row
    return None
