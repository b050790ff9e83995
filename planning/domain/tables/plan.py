"""The tables of a plan, and of what the planner says about it."""

from planning.domain.tables.schema import Column, PlanTable, Table
from planning.domain.tables.trials import TRIALS

_LOCATION = Column("location", "text", "The machine")
_ITEM = Column("item", "text", "The item")
_SPAN = (
    Column("first_period", "integer", "The first period that the row covers", minimum=1),
    Column("last_period", "integer", "The last period that it covers", minimum=1),
)

TOWERS = PlanTable(
    "towers",
    "Tower assignments. No row means no tower",
    (_LOCATION, _ITEM, *_SPAN, Column("towers", "integer", "The item's towers", minimum=0)),
    key=("location", "item", "first_period"),
    periods=("first_period", "last_period"),
)

POSTED_PRICES = PlanTable(
    "prices",
    "Prices on show. No row means not on sale",
    (_LOCATION, _ITEM, *_SPAN, Column("price", "number", "The price", minimum=0)),
    key=("location", "item", "first_period"),
    periods=("first_period", "last_period"),
)

TRANSFERS = PlanTable(
    "transfers",
    "What each vehicle carries. A row with quantity 0 is still a visit",
    (
        Column("origin", "text", "Where it loads"),
        Column("destination", "text", "Where it unloads"),
        Column(
            "arrival_period", "integer", "When it arrives, counted through the horizon", minimum=1
        ),
        _ITEM,
        Column("quantity", "integer", "Take up to this many", minimum=0),
        Column("fill_to", "integer", "Fill the destination up to this", required=False, minimum=0),
        Column("leave", "integer", "Leave at least this at the origin", required=False, minimum=0),
    ),
    key=("origin", "destination", "arrival_period", "item"),
    periods=("arrival_period",),
)

SWAPS = PlanTable(
    "swaps",
    "The slots that change, where the network has slots.csv",
    (
        _LOCATION,
        Column("period", "integer", "The period of the visit", minimum=1),
        Column("slot", "text", "The tower's label"),
        Column("item_out", "text", "What it held; blank if it was empty", required=False),
        Column("item_in", "text", "What it gets; blank if it stays empty", required=False),
    ),
    key=("location", "period", "slot"),
    periods=("period",),
    required=False,
)

ROUTES = PlanTable(
    "routes",
    "Each van's stops in order, where the network has vans.csv",
    (
        Column("van", "text", "The van"),
        Column("period", "integer", "The day of its round", minimum=1),
        Column("stop", "integer", "The stop's place in the round, from 1", minimum=1),
        _LOCATION,
        Column("minute", "number", "When work starts there, after that day's midnight", minimum=0),
    ),
    key=("van", "period", "stop"),
    periods=("period",),
    required=False,
)

FILLS = PlanTable(
    "fills",
    "Each slot that a visit touches, where the network has slots.csv. "
    "An item's rows add up to its transfers",
    (
        _LOCATION,
        Column("period", "integer", "The period of the visit", minimum=1),
        Column("slot", "text", "Its label; blank for towers that slots.csv does not name", False),
        Column("item", "text", "What it holds afterwards; blank if it is left empty", False),
        Column("quantity", "integer", "Put in up to this many", minimum=0),
        Column("fill_to", "integer", "Fill the slot up to this", minimum=0),
    ),
    key=("location", "period", "slot", "item"),
    periods=("period",),
    required=False,
)

PULLS = PlanTable(
    "pulls",
    "What a visit takes out before it fills",
    (
        _LOCATION,
        Column("period", "integer", "The period of the visit", minimum=1),
        _ITEM,
        Column("quantity", "integer", "The units expected, which may be none", minimum=0),
        Column("reason", "text", "Why", choices=("swap", "expired", "recall")),
        Column("leave", "integer", "At most this many stay, the newest", False, 0, default=0),
        Column(
            "good_for",
            "integer",
            "For `expired`: what stays must be in date on this many days, the visit's included",
            required=False,
            minimum=0,
        ),
    ),
    key=("location", "period", "item", "reason"),
    periods=("period",),
    required=False,
)

ORDERS = PlanTable(
    "orders",
    "What to order today, where a depot's stock is known",
    (
        Column("depot", "text", "Where it is to be delivered"),
        Column("supplier", "text", "Who it is ordered from", required=False),
        _ITEM,
        Column("cases", "integer", "Whole cases; units if the item has no case_size", minimum=1),
        Column("units", "integer", "The units in them", minimum=1),
        Column("needed_by", "date", "When stock would fall below its safety margin", False),
        Column("period", "integer", "When it is ordered, which is period 1", minimum=1),
    ),
    key=("depot", "item", "period"),
    periods=("period",),
    required=False,
)

# Each is a field of `Plan`. Cutting, merging, reading and writing loop over these.
PLAN_TABLES = (TOWERS, POSTED_PRICES, TRANSFERS, SWAPS, ROUTES, FILLS, PULLS, ORDERS, TRIALS)

VISIT_VALUES = Table(
    "visit_values",
    "Why each visit is made",
    (
        _LOCATION,
        Column("period", "integer", "The period of the visit", minimum=1),
        Column("gain", "number", "Expected profit over waiting for the next visit", required=False),
        Column("reasons", "text", "The main reasons, separated by line breaks"),
    ),
    key=("location", "period"),
)

METHODS = Table(
    "methods",
    "How each machine was planned",
    (
        _LOCATION,
        Column("group", "text", "The first of the machines that trips link it with"),
        Column("method", "text", "The solver whose plan was kept"),
        Column("cut_short", "flag", "Whether the time limit or a failure ended the search"),
    ),
    key=("location",),
)

PRICE_ADVICE = Table(
    "price_advice",
    "Price changes that the evidence supports, where the plan may not make them",
    (
        _LOCATION,
        _ITEM,
        Column("price", "number", "The price on show"),
        Column("better_price", "number", "The price that would earn more"),
        Column("gain", "number", "Its expected gain over the horizon"),
    ),
    key=("location", "item"),
)
