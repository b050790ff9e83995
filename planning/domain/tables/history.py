"""Telemetry once it is clean: one row for each fact, under the network's names, in UTC."""

from planning.domain.tables.schema import Column, Table

VISIT_KINDS = ("fill", "cash", "repair", "no_access")
VISIT_OUTCOMES = ("missed", "different", "unconfirmed", "unplanned", "done")  # worst first

_LOCATION = Column("location", "text", "The machine", repetitive=True)
_LOCATION_NAME = Column("location", "text", "The machine")
_ITEM = Column("item", "text", "The item", repetitive=True)

LEVELS = Table(
    "levels",
    "Stock readings, added up over an item's towers",
    (
        Column("timestamp", "timestamp", "When it was read"),
        _LOCATION,
        _ITEM,
        Column("quantity", "integer", "Units in the machine", minimum=0),
        Column("price", "number", "The price since the last reading", required=False, minimum=0),
        Column("added", "integer", "Net units put in just after the last reading", required=False),
        Column("towers", "integer", "Its towers; 0 if it was not there", required=False, minimum=0),
    ),
    key=("location", "item", "timestamp"),
)

VENDS = Table(
    "vends",
    "Units that left a machine",
    (
        Column("timestamp", "timestamp", "When, or the end of the interval in which"),
        _LOCATION,
        _ITEM,
        Column("quantity", "integer", "Units", required=False, minimum=0, default=1),
        Column("price", "number", "The price of one unit", required=False, minimum=0),
        Column("slot", "text", "The tower that they left", required=False, repetitive=True),
        Column(
            "since",
            "timestamp",
            "The interval's start, for a bare date or a DEX counter",
            required=False,
        ),
        Column(
            "paid",
            "flag",
            "False for test and free vends, which are not demand",
            required=False,
            default=True,
        ),
        Column("cash", "flag", "Whether it was paid in cash; blank if unknown", required=False),
    ),
)

VISITS = Table(
    "visits",
    "Visit records. A fill without an item was as planned, or filled up if none was planned",
    (
        Column("timestamp", "timestamp", "When the vehicle came"),
        _LOCATION,
        Column("item", "text", "The item", required=False, repetitive=True),
        Column("added", "integer", "Units put in", required=False, minimum=0),
        Column("removed", "integer", "Units taken out", required=False, minimum=0),
        Column("slot", "text", "The tower that the counts are for", False, repetitive=True),
        Column("expired", "integer", "Units thrown away, besides `removed`", False, minimum=0),
        Column("expires", "date", "The last day of sale of the units put in", required=False),
        Column(
            "kind", "text", "Only a fill adds stock", False, choices=VISIT_KINDS, default="fill"
        ),
        Column("cash", "number", "The money collected", required=False, minimum=0),
        Column("note", "text", "What the driver wrote", required=False),
    ),
)

OUTAGES = Table(
    "outages",
    "Spells in which an item could not be bought at a machine, as far as can be told",
    (
        _LOCATION,
        _ITEM,
        Column("start", "timestamp", "When it sold out or left the machine"),
        Column("end", "timestamp", "When it was back, or the cut-off"),
    ),
)

WRITTEN_OFF = Table(
    "written_off",
    "Stock that is taken as gone because its item has stopped selling, as it was counted",
    (
        _LOCATION_NAME,
        _ITEM,
        Column("since", "timestamp", "When it is taken to have run out"),
        Column("quantity", "number", "Units by the count"),
        Column("sd", "number", "How far off that was thought to be"),
    ),
)

GAPS = Table(
    "gaps",
    "Time for which a machine's sales are not known, cut at each local midnight",
    (
        _LOCATION_NAME,
        Column("start", "timestamp", "When it starts"),
        Column("end", "timestamp", "When it ends"),
        Column("cause", "text", "A `GapCause`"),
        Column("share", "number", "The part of that day's demand that falls in it; 0 if closed"),
        Column("units", "number", "What the machine's sales log usually has in that time"),
    ),
)

VISIT_LOG = Table(
    "visit_log",
    "What became of the last days' visits, planned or not",
    (
        Column("date", "date", "The local day"),
        _LOCATION_NAME,
        Column("outcome", "text", "What happened", choices=VISIT_OUTCOMES),
        Column("detail", "text", "What differed, and what the driver wrote", required=False),
    ),
)

CASH_LOG = Table(
    "cash_log",
    "A machine's cash from one collection to the next, or to now",
    (
        _LOCATION_NAME,
        Column("since", "timestamp", "The collection before, if one is known", required=False),
        Column("until", "timestamp", "The collection; blank for what is there", required=False),
        Column("amount", "number", "Expected; if unknown, all that may have been cash"),
        Column("basis", "text", "How it is known", choices=("sales", "estimated", "unknown")),
        Column("counted", "number", "What the driver counted", required=False),
        Column("share", "number", "The share of its takings that is cash", required=False),
    ),
)
