"""The plan, or one machine's, as text for a terminal."""

import unicodedata
from collections.abc import Iterator, Sequence

from planning.domain.errors import Fault, InputError, did_you_mean
from planning.domain.notices import counted, some_of
from planning.report.attention import Topic
from planning.report.data import ReportData
from planning.report.digest import Digest
from planning.report.rounds import Round
from planning.report.stock import weakest_basis
from planning.report.stops import Load, Stop, removal_text, swap_text
from planning.report.wording import (
    clock,
    duration,
    long_date,
    number,
    one_line,
    price_tag,
    short_date,
    volume,
)

MOST_LINES = 10  # of a list that only informs; the work itself is never cut short
LABELS = {"hold": "Held back", "warning": "Warning", "note": "Note"}
VALUES_DO_NOT_ADD = (
    "Each value is the gain over waiting for the next visit. They cannot be added up."
)


def summary(data: ReportData | Digest, machine: str | None = None) -> str:
    digest = Digest.of(data)
    data = digest.data
    known = data.problem.network.machines.index
    if machine is not None and machine not in known:
        cause = f"it has no machine {machine!r}"
        remedy = did_you_mean(machine, known)
        raise InputError(Fault(f"the plan for {data.day}", cause, remedy=remedy))
    title = f"Plan for {long_date(data.day)}: {data.status}, version {data.version}"
    blocks = _fleet(digest) if machine is None else _machine(digest, machine)
    paragraphs = [[title, digest.verdict], *filter(None, blocks)]
    return "\n\n".join("\n".join(map(one_line, lines)) for lines in paragraphs)


def _fleet(digest: Digest) -> Iterator[list[str]]:
    words = digest.wording
    yield list(_totals(digest))
    for found in digest.work:
        chores = [f"{chore.name}: {chore.text} {chore.visit}".rstrip() for chore in found.chores]
        yield _section(found.label, _first(chores))
    urgent = [topic for topic in digest.topics if topic.level != "note"]
    yield _section("Needs attention", _first([line for t in urgent for line in _told(t)]))
    yield _section("Calendar", _first(digest.calendar_notes))
    yield _section("Rounds", [*map(_round, digest.rounds), *digest.idle_vans])
    visits = [
        (
            *(stop.route, words.time(stop.period, stop.location), stop.location, f"{stop.units:,}"),
            *(str(len(stop.swaps) or ""), words.gain(stop.gain), next(iter(stop.reasons), "")),
        )
        for stop in digest.visits
    ]
    header = ("Route", "Time", "Machine", ">Units", ">Swaps", ">Value", "Why")
    valued = sum(stop.gain is not None for stop in digest.visits) > 1
    yield _section("Visits", [*_table(header, visits), *[VALUES_DO_NOT_ADD] * valued])
    returns = [
        (
            words.time(back.period, back.machine),
            back.machine,
            back.item,
            f"{back.most:,}",
            back.depot or "",
        )
        for back in digest.returns
    ]
    header_of_returns = ("Time", "Machine", "Item", ">Up to", "To")
    yield _section("Bring back", _first(_table(header_of_returns, returns)))
    if changes := digest.changes:
        cost = [] if changes.profit is None else [f"Expected profit {words.gain(changes.profit)}"]
        cost += [changes.profit_remark] * bool(changes.profit_remark)
        lines = [f"{found.machine}: {found.text}" for found in changes.differences]
        yield [
            f"Since {changes.against}: {changes.tally}",
            *_indented([*changes.rules, *cost, *_first(lines)]),
        ]


def _told(topic: Topic) -> list[str]:
    label = LABELS[topic.level]
    if not topic.parts:
        return [": ".join(filter(None, (label, some_of(topic.machines), topic.text)))]
    where = f" ({counted(len(topic.machines), 'machine')})" if topic.machines else ""
    worst, *others = topic.parts
    example = ": ".join(filter(None, (some_of(worst.machines), worst.text)))
    return [f"{label}: {topic.text}{where}. {example} And {len(others):,} more in the report."]


def _round(tour: Round) -> str:
    stops, time, load = counted(len(tour.calls), "stop"), duration(tour.minutes), volume(tour.load)
    stops += "" if tour.most_stops is None else f" of {tour.most_stops}"
    time += "" if tour.shift is None else f" of {duration(tour.shift[1] - tour.shift[0])}"
    load += "" if tour.capacity is None else f" of {volume(tour.capacity)}"
    hours = f"{clock(tour.leaves)} to {clock(tour.returns)}"
    return f"{tour.van}: {hours}, {stops}, {tour.km:,.1f} km, {time}, load {load}"


def _totals(digest: Digest) -> Iterator[str]:
    words, solution = digest.wording, digest.data.solution
    yield (
        f"{counted(len(digest.visits), 'visit')}, "
        f"{counted(digest.units_loaded, 'unit')} to load, "
        f"{counted(digest.swap_count, 'swap')}, "
        f"{counted(digest.price_change_count, 'price change')}"
    )
    if solution.expected_profit is not None and solution.profit_range:
        low, high = map(words.money, solution.profit_range)
        yield (
            f"Expected profit over {counted(digest.data.calendar.days, 'day')}: "
            f"{words.money(solution.expected_profit)} (9 times in 10, {low} to {high})"
        )
    yield f"Stock: {digest.freshness}"
    if digest.network.assumptions:
        yield f"Still assumed: {'; '.join(digest.network.assumptions)}"


def _machine(digest: Digest, machine: str) -> Iterator[list[str]]:
    words = digest.wording
    held = digest.stock[machine].values()
    units, basis = counted(sum(figure.quantity for figure in held), "unit"), weakest_basis(held)
    notices = [f"{LABELS[n.level]}: {n.text}" for n in digest.notices_by_machine[machine]]
    yield [machine, *_indented([f"Opening stock: {units}, {basis}", *notices])]
    visits = [stop for stop in digest.visits if stop.location == machine]
    yield from [_visit(digest, stop) for stop in visits] or [_no_visit(digest, machine)]
    pickups = [
        (words.time(load.departure), stop.location, item, f"{quantity:,}", number(leave))
        for stop in digest.stops
        for load in stop.loads
        if load.origin == machine
        for item, quantity, _, leave in load.picks
    ]
    yield _section("Collected here", _table(("Time", "For", "Item", ">Up to", ">Leave"), pickups))
    prices = [
        (item, words.time(period), "" if before is None else price_tag(before), price_tag(after))
        for item, changes in digest.price_changes.get(machine, {}).items()
        for period, before, after in changes
    ]
    table = _table(("Item", "Time", ">From", ">To"), prices)
    yield _section(f"Price changes in {words.currency}", table)
    advice = [
        f"{a.item}: {words.price(a.better_price)} instead of {price_tag(a.price)} "
        f"would earn {words.gain(a.gain)}"
        for a in digest.advice
        if a.location == machine
    ]
    yield _section("Price advice", advice)
    if dates := digest.visit_dates.get(machine):
        yield [f"Next visits: {some_of([short_date(day) for day in dates], MOST_LINES)}"]


def _no_visit(digest: Digest, machine: str) -> list[str]:
    why = next((one for one in digest.skipped if one.machine == machine), None)
    if why is None:
        return ["No visit today"]
    cost = "" if why.cost is None else f", and cost {digest.wording.money(why.cost)}"
    lines = [
        why.reason,
        f"Filling up today would gain {digest.wording.money(why.gain)}{cost}",
        f"Runs out first: {why.runs_out}",
        f"Last visit: {short_date(why.last_visit) if why.last_visit else 'not known'}",
    ]
    return _section("No visit today", lines)


def _visit(digest: Digest, stop: Stop) -> list[str]:
    words = digest.wording
    worth = "" if stop.gain is None else f"worth {words.gain(stop.gain)}"
    title = ", ".join(
        filter(None, ("Visit", words.time(stop.period, stop.location), stop.route, worth))
    )
    lines = [*stop.reasons, *(pull.text for pull in stop.pulls)]
    lines += [*map(swap_text, stop.swaps), *stop.notes.values()]
    lines += [] if stop.coils else map(removal_text, stop.removals)
    lines += [f"{line.slot}: {line.steps}" for line in stop.coils if line.out]
    lines += [f"Price {item} at {words.price(price)}" for item, price in stop.new_prices.items()]
    for load in stop.loads:
        lines += _section(f"From {load.origin}", _picks(stop, load))
    shared = [
        (line.slot, line.item or "", number(line.quantity), number(line.fill_to))
        for line in stop.coils
        if line.quantity and line.slot != stop.slots.get(line.item or "", "")
    ]
    lines += _section(
        "Items in several slots", _table(("Slot", "Item", ">Take", ">Fill to"), shared)
    )
    return [title, *_indented(lines)]


def _picks(stop: Stop, load: Load) -> list[str]:
    lines = []
    for item, *numbers in load.picks:
        held = stop.stock.get(item) if stop.stock else None
        stock = (f"{held.quantity:,}", str(held.basis)) if held else ("", "")
        lines.append((stop.slots.get(item, ""), item, *map(number, numbers), *stock))
    return _table(("Slot", "Item", ">Take", ">Fill to", ">Leave", ">Stock", "Known"), lines)


def _section(title: str, lines: Sequence[str]) -> list[str]:
    return [title, *_indented(lines)] if lines else []


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _first(lines: list[str]) -> list[str]:
    hidden = len(lines) - MOST_LINES
    return lines if hidden <= 1 else [*lines[:MOST_LINES], f"… and {hidden:,} more in the report"]


def _table(header: Sequence[str], body: Sequence[Sequence[str]]) -> list[str]:
    """Aligned columns, without the empty ones. A title that starts with > is set right."""
    columns = []
    for title, *cells in zip(header, *body, strict=True):
        if any(cells):
            texts = [title.removeprefix(">"), *map(one_line, cells)]
            width = max(map(_width, texts))
            pads = [(text, " " * (width - _width(text))) for text in texts]
            columns.append([pad + text if title[0] == ">" else text + pad for text, pad in pads])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _width(text: str) -> int:
    """Columns on the screen: two for an East Asian character, none for an accent."""
    letters = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in letters)
