"""The report's lists as flat tables, for spreadsheets."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from planning.report.attention import HEADLINES
from planning.report.digest import Digest
from planning.report.stops import Pick, Stop, swap_text
from planning.report.wording import clock

Cell = str | int | float | None
Row = tuple[Cell, ...]


class Listing(NamedTuple):
    header: list[str]
    rows: list[Row]


def picks(digest: Digest) -> Listing:
    """The visit sheets: a row for each item that a stop loads, swaps, pulls or reprices."""
    header = (
        "date time route origin destination slot item quantity fill_to leave "
        "stock stock_source stock_age_hours swap bring_back new_price by_slot pull"
    )
    day = digest.data.day.isoformat()
    rows: list[Row] = [
        (day, digest.wording.time(stop.period, stop.location), *row)
        for stop in digest.stops
        for row in _pick_rows(stop)
    ]
    return Listing(header.split(), rows)


def _pick_rows(stop: Stop) -> Iterator[Row]:
    swaps = defaultdict(list)
    for tower in stop.swaps:
        swaps[tower.after or tower.before or ""].append(swap_text(tower))
    for item, note in stop.notes.items():
        swaps[item].append(note)
    by_slot = defaultdict(list)
    for line in stop.coils:
        if line.quantity:
            by_slot[line.item].append(
                f"{line.slot or 'Unlisted'}: {line.quantity} to {line.fill_to}"
            )
        if line.move_to:
            by_slot[line.out].append(f"{line.slot}: move to {', '.join(line.move_to)}")
    removed = {removal.item: removal.most for removal in stop.removals}
    prices, pulls = dict(stop.new_prices), {pull.item: pull.text for pull in stop.pulls}
    lines = [(load, pick) for load in stop.loads for pick in load.picks]
    picked = {pick.item for _, pick in lines}
    others = [item for item in {**swaps, **removed, **prices, **pulls} if item not in picked]
    lines += [(stop.loads[0], Pick(item, 0, None, None)) for item in others]
    for load, pick in lines or [(stop.loads[0], Pick("", 0, None, None))]:
        held = stop.stock.get(pick.item) if stop.stock else None
        yield (
            *(load.route, load.origin, stop.location, stop.slots.get(pick.item), *pick),
            *((held.quantity, *held.basis) if held else (None, None, None)),
            # Popped, so that an item which two vehicles bring is not swapped twice.
            "; ".join(swaps.pop(pick.item, ())),
            removed.pop(pick.item, None),
            prices.pop(pick.item, None),
            "; ".join(by_slot.pop(pick.item, ())),
            pulls.pop(pick.item, None),
        )


def coils(digest: Digest) -> Listing:
    """The visit sheets with a row for each slot that is touched."""
    rows: list[Row] = [
        (
            *(stop.route, digest.wording.time(stop.period, stop.location), stop.location),
            *(line.slot, line.out, ", ".join(line.move_to), line.bring_back or None),
            *(line.item, line.quantity, line.fill_to, line.stock),
        )
        for stop in digest.visits
        for line in stop.coils
    ]
    header = "route time location slot item_out move_to bring_back item quantity fill_to stock"
    return Listing(header.split(), rows)


def visit_records(digest: Digest) -> Listing:
    """A file for telemetry/visits, lacking only the ticks."""
    blank = ["item", "added", "removed", "done", *["cash"] * bool(digest.cash.held)]
    rows: list[Row] = [
        (digest.wording.start(s.period, s.location).isoformat(), s.location, *[None] * len(blank))
        for s in digest.visits
    ]
    return Listing(["timestamp", "location", *blank], rows)


def visits(digest: Digest) -> Listing:
    value = f"value ({digest.wording.currency})"
    rows: list[Row] = [
        (
            *(
                stop.route,
                digest.wording.time(stop.period, stop.location),
                stop.location,
                stop.units,
            ),
            len(stop.swaps),
            None if stop.gain is None else round(stop.gain, 2),
            "; ".join(stop.reasons),
        )
        for stop in digest.visits
    ]
    return Listing(["route", "time", "location", "units", "swaps", value, "reasons"], rows)


def rounds(digest: Digest) -> Listing:
    """Each van's day from depot to depot. `km` is the drive to that row's place."""
    rows: list[Row] = []
    for tour in digest.rounds:
        depot = (tour.depot, None, *(tour.home or (None, None)))
        rows.append((tour.van, None, clock(tour.leaves), *depot, None, None))
        for call in tour.calls:
            place = (call.location, call.site, *(call.position or (None, None)))
            figures = (round(call.km, 1), call.units)
            rows.append((tour.van, call.number, clock(call.minute), *place, *figures))
        rows.append((tour.van, None, clock(tour.returns), *depot, round(tour.km_home, 1), None))
    header = "van stop time location site latitude longitude km units"
    return Listing(header.split(), rows)


def loads(digest: Digest) -> Listing:
    rows: list[Row] = [
        (sheet.route, sheet.depot, *line, place)
        for sheet in digest.load_sheets
        for place, lines in sheet.by_place.items()
        for line in lines
    ]
    header = ["route", "depot", "item", "quantity"]
    if digest.network.items[["case_size", "bin", "tower_type"]].notna().any(axis=None):
        header += ["cases", "singles", "bin"]
    return Listing(header, [row[: len(header)] for row in rows])


def orders(digest: Digest) -> Listing:
    rows: list[Row] = [(*order[:7], str(order.needed_by)) for order in digest.orders]
    header = "depot supplier item cases units in_stock on_order needed_by"
    return Listing(header.split(), rows)


def cash_held(digest: Digest) -> Listing:
    rows: list[Row] = [
        (machine, str(since or ""), amount, _basis(amount, is_estimate), limit, str(visit or ""))
        for machine, since, amount, is_estimate, limit, visit in digest.cash.held
    ]
    return Listing(["location", "collected", "holds", "basis", "limit", "next_visit"], rows)


def cash_counts(digest: Digest) -> Listing:
    rows: list[Row] = [
        (machine, str(day), expected, _basis(expected, is_estimate), counted, difference)
        for machine, day, expected, is_estimate, counted, difference in digest.cash.counts
    ]
    return Listing(["location", "collected", "expected", "basis", "counted", "difference"], rows)


def _basis(amount: float | None, is_estimate: bool) -> str:
    return "unknown" if amount is None else "estimated" if is_estimate else "sales"


def swaps(digest: Digest) -> Listing:
    rows: list[Row] = [
        (stop.route, digest.wording.time(stop.period, stop.location), stop.location, *tower)
        for stop in digest.visits
        for tower in stop.swaps
    ]
    return Listing(["route", "time", "location", "slot", "item_out", "item_in"], rows)


def returns(digest: Digest) -> Listing:
    rows: list[Row] = [
        (back.route, digest.wording.time(back.period, back.machine), *back[2:7])
        for back in digest.returns
    ]
    return Listing(["route", "time", "location", "item", "up_to", "leave", "depot"], rows)


def price_changes(digest: Digest) -> Listing:
    currency = digest.wording.currency
    rows: list[Row] = [
        (machine, item, digest.wording.time(period), before, "off sale" if after is None else after)
        for machine, items in digest.price_changes.items()
        for item, changes in items.items()
        for period, before, after in changes
    ]
    return Listing(["location", "item", "time", f"from ({currency})", f"to ({currency})"], rows)


def price_backlog(digest: Digest) -> Listing:
    rows: list[Row] = [
        (machine, item, shown, "off sale" if wanted is None else wanted, str(day or ""))
        for machine, item, shown, wanted, day in digest.price_backlog
    ]
    prices = [f"{name} ({digest.wording.currency})" for name in ("shown", "wanted")]
    return Listing(["location", "item", *prices, "next_visit"], rows)


def advice(digest: Digest) -> Listing:
    amounts = [f"{name} ({digest.wording.currency})" for name in ("price", "better_price", "gain")]
    rows: list[Row] = [found._replace(gain=round(found.gain, 2)) for found in digest.advice]
    return Listing(["location", "item", *amounts], rows)


def changes(digest: Digest) -> Listing:
    rows: list[Row] = list(digest.changes.differences) if digest.changes else []
    return Listing(["location", "visit", "change"], rows)


def notices(digest: Digest) -> Listing:
    rows: list[Row] = [(n.level, n.location, n.text, HEADLINES[n.cause]) for n in digest.notices]
    return Listing(["level", "location", "text", "cause"], rows)
