"""The machines and coils that have stopped selling."""

from planning.domain.tables.schema import Column, Table

ALERT_KINDS = ("silent", "no_sales", "jam")

ALERTS = Table(
    "alerts",
    "[Faults](../how-it-works/faults.md) that go on. "
    "`fit` writes them, and each plan has them as alerts.parquet",
    (
        Column("location", "text", "The machine"),
        Column("slot", "text", "The coil; blank for a whole machine, or if it has no label", False),
        Column("kind", "text", "What has happened", choices=ALERT_KINDS),
        Column("since", "timestamp", "The last sale, or when it fell silent", required=False),
        Column("lost_per_day", "number", "The margin on an average day's lost sales", minimum=0),
        Column("item", "text", "What the coil holds; blank for a whole machine", required=False),
        Column(
            "weight",
            "number",
            "The share of the loss that counts towards a visit",
            required=False,
            minimum=0,
            maximum=1,
            default=1.0,
        ),
    ),
    required=False,
)
