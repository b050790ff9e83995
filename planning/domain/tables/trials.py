"""Items and prices that are being tried, and those that were."""

from enum import StrEnum

from planning.domain.tables.schema import Column, PlanTable


class TrialKind(StrEnum):
    ITEM = "item"
    SPREAD = "spread"  # an item that has passed its trial goes to a further machine
    PRICE = "price"


class TrialStatus(StrEnum):
    SUGGESTED = "suggested"  # a price trial that only the operator can start
    WAITING = "waiting"  # for a visit
    RUNNING = "running"
    SOLD = "sold"  # from now on it earns its tower, or loses it, as any item does
    FAILED = "failed"  # the next visit takes it out
    ENDED = "ended"


TRIALS = PlanTable(
    "trials",
    "[Trials](../how-it-works/trials.md), with those that are over. `fit` writes them, "
    "and each plan hands them on to the next night as trials.parquet",
    (
        Column("location", "text", "The machine"),
        Column("item", "text", "The item"),
        Column("kind", "text", "What is tried", choices=tuple(map(str, TrialKind))),
        Column("status", "text", "How far it has come", choices=tuple(map(str, TrialStatus))),
        Column("first_date", "date", "The day on which it began, or is planned to", False),
        Column("last_date", "date", "Its last day", required=False),
        Column("price", "number", "The price that is tried", required=False, minimum=0),
        Column("replaces", "text", "The item that gave up the tower", required=False),
        Column("sold", "number", "Units sold so far", required=False, minimum=0),
        Column("days", "number", "Average days on sale so far", required=False, minimum=0),
        Column("period", "integer", "Always 1", False, 1, 1, default=1),
    ),
    key=("location", "item", "kind", "period"),
    periods=("period",),
    required=False,
)
