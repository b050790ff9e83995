"""Depots' stock and machines' cash, from telemetry files and issued plans."""

from datetime import timedelta

import pandas as pd
import pytest

from planning import ingest
from planning.domain.plan import Plan
from planning.domain.tables.plan import ROUTES, TRANSFERS
from planning.inventory import track_depots
from planning.problem_builder import fit_problem
from planning.storage import open_store
from tests.builders import make_network, make_van_network
from tests.report.nights import DAY
from tests.workspaces import write_files

START = pd.Timestamp(DAY, tz="America/New_York")  # 4 March


def history_of(root, network, **logs):
    write_files(root, {f"telemetry/{kind}/log.csv": text.encode() for kind, text in logs.items()})
    store = open_store(root)
    return ingest.load_history(store, network, ingest.ingest_telemetry(store, network), START)


def shipping(units, routes=None):
    plan = Plan(transfers=TRANSFERS.of([("Depot", "Lobby", 1, "Cola", units)]), routes=routes)
    return {DAY - timedelta(days): plan for days in (0, 1, 2, 3)}


def counted(at, units=100):
    return f"timestamp,location,item,quantity\n{at},depot,Cola,{units}\n{at},Depot,Gum,5\n"


def test_a_count_is_carried_forward_with_deliveries_and_shipments(tmp_path):
    visits = """timestamp,location,item,added,removed
        2024-03-01 09:00,Depot,Cola,500,
        2024-03-02 09:00,Depot,Cola,24,3
        2024-03-02 09:00,Depot,Chips,24,
        2024-04-04 09:00,Depot,Cola,48,
        2024-03-05 09:00,Lobby,Cola,9,"""
    network = make_network()
    loaded = history_of(tmp_path, network, levels=counted("2024-03-01 18:00"), visits=visits)
    stock, on_order, notices = track_depots(network, loaded.history, shipping(10))
    assert stock[["item", "quantity", "source"]].to_numpy().tolist() == [["Cola", 101, "estimated"]]
    assert on_order.to_numpy().tolist() == [["Depot", "Cola", 48, 33]]
    assert "deliveries of Chips but no count" in notices[0].text
    assert loaded.history.levels.empty
    assert loaded.history.visits.empty
    assert ["Gum" in notice.text for notice in loaded.notices] == [True]


def test_an_order_that_cannot_be_read_is_named_before_its_date(tmp_path):
    visits = "timestamp,location,item,added\n2024-03-08,Depot,Cola,24\n2024-03-09,Depot,Cola,-5\n"
    (notice,) = history_of(tmp_path, make_network(), visits=visits).notices
    assert "row 3" in notice.text


@pytest.mark.parametrize(("at", "left"), [("06:00", 90), ("08:00", 100)])
def test_a_count_before_the_van_leaves_still_has_its_load(tmp_path, at, left):
    network, routes = make_van_network(), ROUTES.of([("Van", 1, 1, "Lobby", 420)])
    history = history_of(tmp_path, network, levels=counted(f"2024-03-03 {at}")).history
    assert track_depots(network, history, shipping(10, routes)).stock["quantity"].item() == left


def test_shipping_more_than_was_there_asks_for_a_count(tmp_path):
    history = history_of(tmp_path, make_network(), levels=counted("2024-03-01 18:00", 5)).history
    stock, _, notices = track_depots(make_network(), history, shipping(10))
    assert stock["quantity"].item() == 0
    assert notices[0].text.startswith("Count Cola at Depot")


def sales(payments=("Cash", "Credit")):
    """Two a day at 2.50, at 10:00 and 11:00."""
    return "timestamp,location,item,price,payment\n" + "".join(
        f"{DAY - timedelta(days)} {10 + n}:00,Lobby,Cola,2.5,{payment}\n"
        for days in range(1, 15)
        for n, payment in enumerate(payments)
    )


COLLECTIONS = """timestamp,location,kind,cash
    2024-02-24 08:00,Lobby,fill,
    2024-02-27 08:00,Lobby,repair,
    2024-03-01 12:00,Lobby,cash,15"""


def cash_of(root, rules=(), **logs):
    network = make_network(rules=rules)
    problem, notices, opening = fit_problem(
        network, history_of(root, network, **logs).history, {}, DAY, START
    )
    lobby = problem.network.machines.loc["Lobby"]
    said = [notice.text for notice in notices if "max_cash" in notice.text]
    return opening.cash_log, (lobby["cash_held"], lobby["cash_share"]), said


def test_cash_counts_from_the_last_collection_and_a_count_has_its_expected_amount(tmp_path):
    log, known, _ = cash_of(tmp_path, vends=sales(), visits=COLLECTIONS)
    assert log[["amount", "basis"]].to_numpy().tolist() == [[17.5, "sales"], [5.0, "sales"]]
    assert log["counted"].iloc[0] == 15
    assert known == (5.0, 0.5)


def test_without_a_collection_the_amount_is_unknown_and_all_of_it_may_be_there(tmp_path):
    log, known, said = cash_of(tmp_path, [("max_cash", None, None, 50)], vends=sales())
    assert (log["basis"].item(), known) == ("unknown", (35.0, 0.5))
    assert said[0].startswith("No collection is known at Lobby")


def test_without_payments_a_limit_takes_every_sale_for_cash(tmp_path):
    logs = {"vends": sales(("", "")), "visits": COLLECTIONS.removesuffix("15")}
    assert cash_of(tmp_path, **logs)[0].empty
    log, known, said = cash_of(tmp_path, [("max_cash", None, None, 50)], **logs)
    assert (log["basis"].item(), known[0]) == ("unknown", 10.0)
    assert said[0].startswith("No sale says how it was paid at Lobby")


def test_readings_alone_give_the_takings(tmp_path):
    levels = "timestamp,location,item,quantity\n" + "".join(
        f"{DAY - timedelta(days)} 00:00:01,Lobby,Cola,{3 + 2 * days}\n" for days in range(1, 9)
    )
    _, known, _ = cash_of(
        tmp_path, [("max_cash", None, None, 50)], levels=levels, visits=COLLECTIONS
    )
    assert 10 <= known[0] <= 16  # 5 a day for two and a half days, of which the last is not read
