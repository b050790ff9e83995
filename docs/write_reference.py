"""Writes docs/reference/files.md from the column and settings declarations."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from planning.domain.settings import Settings
from planning.domain.tables import network, plan, telemetry
from planning.domain.tables.schema import Column, Table

PAGE = Path(__file__).parent / "reference/files.md"

INTRODUCTION = """\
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
| `cache/` | vendplan | Working files, which can be deleted between runs |

A *tower* is a slot, coil or column that holds one item. Periods count from 1, from local midnight.
They are clock hours, so a daylight-saving day has as many as any other. Columns in *italics* are
optional, and columns of your own are left alone.
"""


def column_row(column: Column) -> str:
    notes = [column.description]
    if column.choices:
        notes.append("One of " + ", ".join(f"`{choice}`" for choice in column.choices))
    if column.maximum is not None:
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


def reference() -> str:
    lines = [
        INTRODUCTION,
        "## settings.toml\n",
        "`recovery.leftover` is the key `leftover` under `[recovery]`, and so on.\n",
        "| Setting | Default | Meaning |\n| --- | --- | --- |",
        *setting_rows(Settings),
        "",
        *section("Network and problem folders", network.PROBLEM_TABLES, "{}.csv"),
        *section("Telemetry", telemetry.LOGS.values(), "telemetry/{}/"),
        *section("Plans", plan.PLAN_TABLES, "{}.parquet"),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
