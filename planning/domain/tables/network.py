"""The tables of a problem folder. `NETWORK_TABLES` make up a workspace's network/."""

from planning.domain.rules import RuleKind
from planning.domain.tables.alerts import ALERTS
from planning.domain.tables.schema import Column, Table
from planning.domain.tables.trials import TRIALS

MOST_UNITS = 1_000_000
LAST_FACTOR_DAY = 1000
MOST_TOWERS = 1_000

_ASSUMED = Column(
    "assumed", "text", "Columns that `init` guessed; clear it once they are right", required=False
)

ITEMS = Table(
    "items",
    "What can be sold",
    (
        Column("item", "text", "The item's name"),
        Column("unit_cost", "number", "What one unit costs to buy", minimum=0),
        Column("holding_cost", "number", "Cost of one unit in a machine for one period", minimum=0),
        Column("tower_capacity", "integer", "Units in a full tower", minimum=1, maximum=MOST_UNITS),
        Column("tower_type", "text", "It fits only towers of this type", required=False),
        Column("shelf_life_days", "number", "Days that a unit keeps", required=False, minimum=0),
        Column("retired", "date", "It is delisted from this date", required=False),
        _ASSUMED,
        Column("size", "number", "A unit's room in a van; 1 if blank", required=False, minimum=0),
        Column("case_size", "integer", "Units in a case", False, minimum=1, maximum=MOST_UNITS),
        Column("supplier", "text", "Who it is ordered from", required=False),
        Column("lead_days", "integer", "Days from an order to its delivery", False, 0, 366),
        Column("bin", "text", "Where it is kept in a depot; load sheets go by it", required=False),
    ),
    key=("item",),
)

PRICES = Table(
    "prices",
    "The prices that an item may have",
    (
        Column("item", "text", "The item"),
        Column("price", "number", "An allowed price", minimum=0),
        Column(
            "location", "text", "The machine where it is allowed; blank for all", required=False
        ),
        _ASSUMED,
    ),
)

LOCATIONS = Table(
    "locations",
    "Depots and machines",
    (
        Column("location", "text", "The location's name"),
        Column("kind", "text", "What it is", choices=("depot", "machine")),
        Column("towers", "integer", "Its towers; 0 for a depot", minimum=0, maximum=MOST_TOWERS),
        Column("latitude", "number", "Degrees north", required=False, minimum=-90, maximum=90),
        Column("longitude", "number", "Degrees east", required=False, minimum=-180, maximum=180),
        Column("last_visit", "date", "When a vehicle last came", required=False),
        Column("serial", "text", "The serial number in its DEX audits", required=False),
        Column("retired", "date", "It is out of the fleet from this date", required=False),
        _ASSUMED,
        Column("site", "text", "Machines with the same site are one place", required=False),
        Column("group", "text", "A name by which rules can mean several machines", required=False),
        Column("opens", "text", "Work there may start then, as in `08:00`", required=False),
        Column("closes", "text", "It must end by then, which may be after midnight", False),
        Column("service_minutes", "number", "Minutes of work at the machine", False, minimum=0),
        Column("cash_held", "number", "Its cash before period 1, which `fit` writes", False, 0),
        Column("cash_share", "number", "The share of its takings that is cash", False, 0, 1),
    ),
    key=("location",),
)

TRIPS = Table(
    "trips",
    "One day's timetable, repeated daily",
    (
        Column("origin", "text", "Where the vehicle loads"),
        Column("destination", "text", "Where it unloads"),
        Column("arrival_period", "integer", "The period of the day in which it arrives", minimum=1),
        Column("travel_periods", "integer", "Periods on the road, within the same day", minimum=0),
        Column("cost", "number", "What the trip costs if it is made", minimum=0),
        Column("route", "text", "The van or route that it belongs to", required=False),
        _ASSUMED,
    ),
    key=("origin", "destination", "arrival_period"),
)

VANS = Table(
    "vans",
    "Vans, which serve every machine that no trip reaches. A blank limit does not bind",
    (
        Column("van", "text", "The van's name"),
        Column("depot", "text", "Where it loads, and ends its round"),
        Column(
            "capacity", "number", "The most that it carries, in items' `size`", False, minimum=0
        ),
        Column("starts", "text", "It leaves no earlier, as in `06:30`", required=False),
        Column("ends", "text", "It is back by then, which may be after midnight", required=False),
        Column("cost_per_km", "number", "Cost of a kilometre", required=False, minimum=0),
        Column("cost_per_hour", "number", "Cost of an hour away from the depot", False, minimum=0),
        Column("cost_per_day", "number", "Cost of making a round at all", False, minimum=0),
        _ASSUMED,
    ),
    key=("van",),
    required=False,
)

TRAVEL = Table(
    "travel",
    "Drives between sites and depots. A row serves both ways unless the way back has its own",
    (
        Column("origin", "text", "A site or a depot", repetitive=True),
        Column("destination", "text", "Another", repetitive=True),
        Column("minutes", "number", "Driving time", minimum=0),
        Column("km", "number", "Distance", minimum=0),
    ),
    key=("origin", "destination"),
    required=False,
)

SLOTS = Table(
    "slots",
    "What each tower holds",
    (
        Column("location", "text", "The machine"),
        Column("slot", "text", "The tower's label or DEX selection"),
        Column("item", "text", "What it holds; blank if it is empty", required=False),
        Column("tower_type", "text", "The type of item that it takes", required=False),
        Column("first_date", "date", "The row holds from this date", required=False),
        Column(
            "capacity",
            "integer",
            "The units that it holds of any item, in place of the item's `tower_capacity`",
            required=False,
            minimum=1,
            maximum=MOST_UNITS,
        ),
    ),
    key=("location", "slot", "first_date"),
    required=False,
)

RULES = Table(
    "rules",
    "The operator's rules. A blank means all",
    (
        Column("rule", "text", "Which rule", choices=tuple(kind.value for kind in RuleKind)),
        Column("location", "text", "The machine, site, group, depot, route or van", required=False),
        Column("item", "text", "The item, or for `van` the van", required=False),
        Column("value", "number", "Its count, price or factor", required=False, minimum=0),
        Column("first_date", "date", "The first day in force", required=False),
        Column("last_date", "date", "The last day in force", required=False),
        Column("weekdays", "text", "The weekdays in force, as in `sat sun`", required=False),
    ),
    required=False,
)

ALIASES = Table(
    "aliases",
    "Other names under which telemetry knows a machine or an item",
    (
        Column("kind", "text", "What is named", choices=("machine", "item")),
        Column("alias", "text", "The name in telemetry"),
        Column("name", "text", "The name in the network"),
    ),
    key=("kind", "alias"),
    required=False,
)

STOCK = Table(
    "stock",
    "The state before period 1",
    (
        Column("location", "text", "The machine, or a [depot](../tasks/depot.md)"),
        Column("item", "text", "The item"),
        Column("quantity", "integer", "Units there", minimum=0, maximum=MOST_UNITS),
        Column(
            "towers",
            "integer",
            "Its towers; blank for the fewest that hold the stock",
            required=False,
            minimum=0,
            maximum=MOST_TOWERS,
        ),
        Column("price", "number", "The price on show", required=False, minimum=0),
        Column(
            "source",
            "text",
            "How the quantity is known",
            required=False,
            choices=("read", "estimated"),
        ),
        Column("as_of", "timestamp", "The reading or fill that it rests on", required=False),
        Column(
            "sd",
            "number",
            "How far off it may be; loads allow for this",
            required=False,
            minimum=0,
            default=0.0,
        ),
        Column("expires", "date", "The last day of sale of the oldest unit", required=False),
        Column(
            "fresher",
            "text",
            "The units with later dates, as in `2024-03-07:4 2024-03-09:2`",
            required=False,
        ),
        Column(
            "recall",
            "text",
            "Whether a recalled item may be there whatever the quantity, or is confirmed gone",
            required=False,
            choices=("suspected", "cleared"),
        ),
    ),
    key=("location", "item"),
)

DEMAND = Table(
    "demand",
    "Demand in each period at each price. No row means no demand",
    (
        Column("location", "text", "The machine", repetitive=True),
        Column("item", "text", "The item", repetitive=True),
        Column("period", "integer", "The period, counted through the horizon", minimum=1),
        Column("price", "number", "The price on show", minimum=0),
        Column("mean", "number", "Mean units asked for", minimum=0, maximum=MOST_UNITS),
        Column("sd", "number", "Their standard deviation", minimum=0, maximum=MOST_UNITS),
        Column(
            "family",
            "text",
            "A rounded normal, or a negative binomial (Poisson where sd² ≤ mean)",
            required=False,
            choices=("normal", "count"),
            default="normal",
            repetitive=True,
        ),
    ),
    key=("location", "item", "period", "price"),
)

ON_ORDER = Table(
    "on_order",
    "Deliveries that depots expect from suppliers",
    (
        Column("location", "text", "The depot"),
        Column("item", "text", "The item"),
        Column("quantity", "integer", "Units", minimum=0, maximum=MOST_UNITS),
        Column("period", "integer", "The first period in which they can be shipped", minimum=1),
    ),
    required=False,
)

DAY_FACTORS = Table(
    "day_factors",
    "How the calendar multiplies an ordinary week's demand, in the horizon and past it. Rows that "
    "overlap multiply. demand.csv already includes them",
    (
        Column("location", "text", "The machine; blank for all", required=False),
        Column("item", "text", "The item; blank for all", required=False),
        Column("first_day", "integer", "Counted from 1", minimum=1, maximum=LAST_FACTOR_DAY),
        Column("last_day", "integer", "The same", minimum=1, maximum=LAST_FACTOR_DAY),
        Column("factor", "number", "1 is an ordinary day", minimum=0),
        Column("cause", "text", "`holiday`, `season` or `rule`", required=False),
    ),
    required=False,
)

NETWORK_TABLES = (ITEMS, PRICES, LOCATIONS, TRIPS, SLOTS, RULES, ALIASES, VANS, TRAVEL)
PROBLEM_TABLES = (*NETWORK_TABLES, STOCK, DEMAND, ON_ORDER, ALERTS, TRIALS, DAY_FACTORS)
