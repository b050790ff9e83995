"""Checks what no single cell shows: names, keys and limits that span rows and tables."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from planning.domain.capacity import Capacity
from planning.domain.dates import lots_in
from planning.domain.errors import Fault
from planning.domain.rules import RULE_FORMS, RuleKind
from planning.domain.settings import Settings
from planning.domain.tables.network import PROBLEM_TABLES
from planning.ingest.network.row_checks import RowChecks
from planning.ingest.network.weekdays import parse_weekdays

_OF_MACHINES = ("prices", "slots", "demand", "alerts", "trials", "day_factors")  # and their items
_PLACES_IN_WORDS = {
    ("machine", "depot"): "in locations.csv",
    ("machine",): "a machine, site or group in locations.csv",
    ("depot", "route"): "a depot in locations.csv or a route or van",
}


class CrossChecks(RowChecks):
    def run(self, settings: Settings | None, is_problem: bool) -> list[Fault]:
        self._names()
        for table in PROBLEM_TABLES:
            if table.key and table.name in self.tables:
                self._key(table.name, [c for c in table.key if table[c].required], list(table.key))
        checks: list[tuple[tuple[str, ...], Callable[..., None]]] = [
            (("items",), self._items),
            (("locations",), self._locations),
            (("trips",), self._trips),
            (("rules",), self._rules),
            (("trials",), self._trials),
            (("day_factors",), self._day_factors),
            (("stock", "items", "locations", "slots"), partial(self._stock, settings)),
        ]
        for needed, check in checks:
            if all(name in self.tables for name in needed):
                check(*(self.tables[name] for name in needed))
        if settings:
            self._calendar(settings, is_problem)
        return self.faults

    def _names(self) -> None:
        aliases, rules = self.tables.get("aliases"), self.tables.get("rules")
        alias_kinds = None if aliases is None else aliases["kind"]
        if "items" in self.tables:
            items = self.tables["items"]["item"].dropna()
            for table in (*_OF_MACHINES, "stock", "on_order"):
                self.refer(table, "item", items, "in items.csv")
            if rules is not None:
                of_items = ~_has_form(rules, takes_van=True)
                self.refer("rules", "item", items, "in items.csv", of_items)
            self.refer("aliases", "name", items, "in items.csv", alias_kinds == "item")
        if "locations" not in self.tables:
            return
        named = self.tables["locations"].dropna(subset="location")
        everywhere = named["location"]
        machines, depots = (everywhere[named["kind"] != other] for other in ("depot", "machine"))
        a_machine = "a machine in locations.csv"
        for table in _OF_MACHINES:
            self.refer(table, "location", machines, a_machine)
        self.refer("stock", "location", everywhere, "in locations.csv")
        self.refer("on_order", "location", depots, "a depot in locations.csv")
        self.refer("aliases", "name", machines, a_machine, alias_kinds == "machine")
        for end in ("origin", "destination"):
            self.refer("trips", end, everywhere, "in locations.csv")
        if rules is None:
            return
        shared = named.loc[machines.index, ["site", "group"]].stack().dropna()
        places = {"machine": [*machines, *shared], "depot": list(depots)}
        if "trips" in self.tables and "vans" in self.tables:
            routes, vans = self.tables["trips"]["route"], self.tables["vans"]["van"]
            places["route"] = [*routes.dropna(), *vans.dropna()]
        for kinds, what in _PLACES_IN_WORDS.items():
            if places.keys() >= set(kinds):
                known = dict.fromkeys(name for kind in kinds for name in places[kind])
                among = _has_form(rules, places=kinds)
                self.refer("rules", "location", known, what, among)

    def _key(self, table: str, required: list[str], key: list[str]) -> None:
        frame = self.tables[table]
        repeated = frame.duplicated(key)
        if repeated.any():
            repeated &= frame[required].notna().all(axis=1)
            groups = [frame[column] for column in key]
            first = frame.index.to_series().groupby(groups, dropna=False).transform("first")
            cells = ", ".join(f"{column} {{{column}}}" for column in required)
            cause = f"{cells} is already in row {{first}}"
            self.flag(table, repeated, cause, "Delete one of the rows.", first=first)

    def _items(self, items: pd.DataFrame) -> None:
        if items.empty:
            self.faults.append(Fault(self.files["items"], "it lists no item", remedy="Add one."))

    def _locations(self, locations: pd.DataFrame) -> None:
        if (locations["kind"] == "depot").all():
            fault = Fault(self.files["locations"], "it lists no machine", remedy="Add one.")
            self.faults.append(fault)
        locations["towers"] = locations["towers"].mask(locations["kind"] == "depot", 0)
        blank = locations["towers"].isna() & ~self.has_fault("locations")
        self.flag("locations", blank, "towers is missing", "Fill it in, or delete the row.")
        in_use = locations["serial"].where(locations["retired"].isna())
        cause = "serial {serial} also belongs to an earlier machine"
        self.flag("locations", in_use.notna() & in_use.duplicated(), cause, "Clear one of them.")

    def _trips(self, trips: pd.DataFrame) -> None:
        in_place = trips["origin"] == trips["destination"]
        self.flag("trips", in_place, "the trip starts and ends at {origin}", "Delete the row.")
        self.flag(
            "trips",
            trips["travel_periods"] >= trips["arrival_period"],
            "arriving in period {arrival_period} after {travel_periods} on the road, "
            "the trip departs before the day starts",
            "Make arrival_period larger than travel_periods.",
        )

    def _day_factors(self, rows: pd.DataFrame) -> None:
        backwards = (rows["first_day"] > rows["last_day"]).fillna(False)
        cause = "first_day {first_day} is after last_day {last_day}"
        self.flag("day_factors", backwards, cause, "Swap them.")

    def _trials(self, trials: pd.DataFrame) -> None:
        blank = trials[["price", "first_date", "last_date"]].isna().any(axis=1)
        lacking = (trials["kind"] == "price") & blank & ~self.has_fault("trials")
        cause = "a price trial needs price, first_date and last_date"
        self.flag("trials", lacking, cause, "Fill them in, or delete the row.")

    def _rules(self, rules: pd.DataFrame) -> None:
        rule, value = rules["rule"], rules["value"]
        weekdays = rules["weekdays"].map(parse_weekdays, na_action="ignore").astype("str")
        sound = ~self.has_fault("rules")
        checks = [
            (
                _has_form(rules, value="required") & value.isna(),
                "{rule} needs a value",
                "Fill it in.",
            ),
            (_has_form(rules, value="none") & value.notna(), "{rule} takes no value", "Clear it."),
            (
                _has_form(rules, takes_item=False, takes_van=False) & rules["item"].notna(),
                "{rule} holds for every item, so it cannot name {item}",
                "Clear the item.",
            ),
            (
                _has_form(rules, whole_value=True) & (value % 1 > 0),
                "value {value} is not whole",
                "Round it.",
            ),
            (
                (rule == RuleKind.MAX_DAYS_BETWEEN_VISITS) & (value == 0),
                "value {value} is below 1",
                "Write 1 for a visit every day.",
            ),
            (
                rules["first_date"] > rules["last_date"],
                "first_date {first_date} is after last_date {last_date}",
                "Swap them.",
            ),
            (weekdays == "", "weekdays {weekdays} cannot be read", "Write them as `sat sun`."),
        ]
        for wrong, cause, remedy in checks:
            self.flag("rules", wrong & sound, cause, remedy)
        rules["weekdays"] = weekdays

    def _stock(self, settings: Settings | None, *tables: pd.DataFrame) -> None:
        stock, items, locations, slots = tables
        capacity = Capacity(items, slots, settings.date if settings else None)
        towers = stock["towers"].astype(float).fillna(capacity.fewest_towers(stock))
        depots = locations.loc[locations["kind"] == "depot", "location"]
        towers = towers.mask(stock["location"].isin(depots), 0)
        room = capacity.of_rows(stock, towers).mask(stock["location"].isin(depots))
        self.flag(
            "stock",
            stock["quantity"] > room,
            "quantity {quantity} of {item} is more than the {room} that its towers hold",
            "Lower it, or raise towers here, tower_capacity in items.csv or capacity in slots.csv.",
            room=room,
        )
        most = stock["location"].map(_by_name(locations, "location", "towers")).astype(float)
        used = towers.groupby(stock["location"]).transform("sum")
        self.flag(
            "stock",
            (used > most) & ~stock["location"].duplicated(keep="last"),
            "the stock at {location} takes {used} towers, but it has {most}",
            "Lower the stock, or raise its towers in locations.csv.",
            used=used,
            most=most,
        )
        self.flag(
            "stock",
            list(map(_has_bad_lots, stock["fresher"].tolist(), stock["expires"].to_numpy())),
            "fresher {fresher} is not a list of dates after expires, each with its units",
            "Write it as `2024-03-07:4 2024-03-09:2`, and give expires.",
        )

    def _calendar(self, settings: Settings, is_problem: bool) -> None:
        calendar = settings.calendar
        for table, column, last, span, setting in (
            ("trips", "arrival_period", calendar.periods_per_day, "a day", "period_hours"),
            ("demand", "period", calendar.periods, "the horizon", "horizon_days"),
        ):
            if table in self.tables:
                cause = f"{column} {{{column}}} is past the end of {span}, which is period {last}"
                remedy = f"Correct it, or change {setting} in settings.toml."
                self.flag(table, self.tables[table][column] > last, cause, remedy)
        if is_problem and settings.date is None and "rules" in self.tables:
            dated = self.tables["rules"][["first_date", "last_date", "weekdays"]].notna()
            cause = "the rule has dates or weekdays, but the problem has no date"
            self.flag("rules", dated.any(axis=1), cause, "Set `date` in settings.toml.")
        if settings.date is None and "stock" in self.tables:
            cause = "expires is {expires}, but the problem has no date"
            dated = self.tables["stock"]["expires"].notna()
            self.flag("stock", dated, cause, "Set `date` in settings.toml.")


def _has_bad_lots(fresher: object, expires: object) -> bool:
    try:
        return any(not pd.Timestamp(day) > pd.Timestamp(expires) for day, _ in lots_in(fresher))
    except ValueError:
        return True


def _has_form(rules: pd.DataFrame, **traits: object) -> pd.Series:
    """Which rows are of a kind whose `RuleForm` has these traits."""
    kinds = [kind for kind, form in RULE_FORMS.items() if traits.items() <= vars(form).items()]
    return rules["rule"].isin(kinds)


def _by_name(frame: pd.DataFrame, name: str, column: str) -> pd.Series:
    return frame.dropna(subset=name).drop_duplicates(name).set_index(name)[column]
