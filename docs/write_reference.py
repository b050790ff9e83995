"""Writes the file reference from the declarations, and the command reference from the parser."""

import argparse
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from planning.cli.main import build_parser
from planning.domain.settings import Settings
from planning.domain.tables import network, plan, telemetry
from planning.domain.tables.schema import Column, Table

FOLDER = Path(__file__).with_name("reference")

FILES_INTRODUCTION = """\
# File reference

<!-- Written by `python docs/write_reference.py`. Edit the declarations, not this page. -->

A workspace is a folder or `s3://bucket/prefix`:

| Path | Who writes it | What it holds |
| --- | --- | --- |
| `network/` | You | A problem folder without `stock.csv` and `demand.csv` |
| `telemetry/` | Your machines | `levels/`, `vends/`, `visits/` and `dex/`, never altered |
| `expectations/` | You, if you wish | Replacements for the [data checks](quality.md) |
| `plans/`, `backfills/` | vendplan | Each day's [plan](plans.md), in every version |
| `evaluations/`, `backtests/`, `fits/` | vendplan | [Reviews](../tasks/review.md) and the like |
| `tables/` | vendplan | Copies of the current plans and reviews, [for SQL](plans.md#sql) |
| `cache/` | vendplan | Working files, which can be deleted between runs |

Columns in *italics* are optional, and columns of your own are left alone. The
[glossary](glossary.md) explains *tower*, *period* and the other terms.
"""

COMMANDS_INTRODUCTION = """\
# Command reference

<!-- Written by `python docs/write_reference.py`. Edit planning/cli/commands, not this page. -->

`vendplan COMMAND --help` prints the same text. Dates are written as in `2024-12-01`. Errors and
progress go to standard error, and `-q` or `--quiet` hides the progress of any command.

| Exit status | Meaning |
| --- | --- |
| 0 | A plan or result was written |
| 2 | Bad usage or bad input, such as a broken `network/`. Nothing was published |
| 1 | Any other failure, even if a [fallback](../tasks/when-a-night-fails.md) was published |
"""


def column_row(column: Column) -> str:
    notes = [column.description]
    if column.choices:
        notes.append("One of " + ", ".join(f"`{choice}`" for choice in column.choices))
    if column.maximum not in (None, column.minimum):
        notes.append(f"From {column.minimum:,} to {column.maximum:,}")
    name = f"`{column.name}`" if column.required else f"*`{column.name}`*"
    return f"| {name} | {column.kind} | {'. '.join(notes)} |"


def section(title: str, tables: Iterable[Table], file_name: str) -> Iterator[str]:
    yield f"## {title}\n"
    for table in tables:
        yield f"### {file_name.format(table.name)}{'' if table.required else ' (optional)'}\n"
        yield f"{table.description}.\n"
        yield "| Column | Type | Meaning |\n| --- | --- | --- |"
        yield from map(column_row, table.columns)
        yield ""


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    return "" if default in (None, (), {}) else f"`{default}`"


def setting_rows(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from setting_rows(field.annotation, f"{name}.")
            continue
        options = [o for part in get_args(field.annotation) for o in get_args(part) or [part]]
        choices = ", ".join(f"`{option}`" for option in options if isinstance(option, str | int))
        meaning = f"{field.description}. One of {choices}" if choices else field.description
        yield f"| `{prefix}{name}` | {default_of(field)} | {meaning} |"


def file_reference() -> str:
    plans_only = [table for table in plan.PLAN_TABLES if table not in network.PROBLEM_TABLES]
    lines = [
        FILES_INTRODUCTION,
        "## settings.toml\n",
        "`recovery.leftover` is the key `leftover` under `[recovery]`, and so on.\n",
        "| Setting | Default | Meaning |\n| --- | --- | --- |",
        *setting_rows(Settings),
        "",
        *section("Network and problem folders", network.PROBLEM_TABLES, "{}.csv"),
        *section("Telemetry", telemetry.LOGS.values(), "telemetry/{}/"),
        *section("Plans", plans_only, "{}.parquet"),
        "### trials.parquet and alerts.parquet (optional)\n",
        "These are as [trials.csv](#trialscsv-optional) and [alerts.csv](#alertscsv-optional).\n",
    ]
    return "\n".join(lines)


def help_as_markdown(description: str) -> Iterator[str]:
    """In a command's help, an indented paragraph holds examples or a table."""
    for paragraph in description.split("\n\n"):
        lines = textwrap.dedent(paragraph).splitlines()
        if not paragraph.startswith(" "):
            yield from lines
        elif paragraph.lstrip().startswith("vendplan "):
            yield from ("```console", *(f"$ {line}" for line in lines), "```")
        else:
            yield from ("```text", *lines, "```")
        yield ""


def argument_row(argument: argparse.Action) -> str:
    value = argument.metavar or ""
    if argument.choices and not value:
        value = "{" + ",".join(argument.choices) + "}"
    words = [*argument.option_strings[-1:], value, "..." if argument.nargs == "+" else ""]
    meaning = (argument.help or "") % vars(argument)
    required = " (required)" if argument.required and argument.option_strings else ""
    return f"| `{' '.join(filter(None, words))}` | {meaning[0].upper()}{meaning[1:]}{required} |"


def command_reference() -> str:
    # argparse has no public way to list a parser's commands or arguments.
    commands = next(action.choices for action in build_parser()._actions if action.choices)
    lines = [COMMANDS_INTRODUCTION, "| Command | What it does |\n| --- | --- |"]
    for name, command in commands.items():
        lines.append(f"| [`{name}`](#{name}) | {command.description.splitlines()[0].rstrip('.')} |")
    for name, command in commands.items():
        lines += [f"\n## {name}\n", *help_as_markdown(command.description)]
        if rows := [argument_row(a) for a in command._actions if a.dest not in ("help", "quiet")]:
            lines += ["| Argument | Meaning |\n| --- | --- |", *rows]
    return "\n".join([*lines, ""])


PAGES = {FOLDER / "files.md": file_reference, FOLDER / "commands.md": command_reference}

if __name__ == "__main__":
    for page, text in PAGES.items():
        page.write_text(text(), encoding="utf-8")
