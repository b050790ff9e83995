"""The driver's page in Chromium, and what the next night makes of the file that it saves."""

import re
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest
from playwright.sync_api import expect

from planning import ingest, inventory
from planning.domain.recalls import CLEARED, SUSPECTED
from planning.domain.tables.network import RULES
from planning.domain.tables.plan import PULLS
from planning.report import render
from planning.storage import open_store
from tests.report.nights import AS_OF, DAY, fleet, hourly, lobby
from tests.report.test_rounds import night

MORNING = pd.Timestamp(f"{DAY} 09:41", tz=AS_OF.tz)


def with_fills(data):
    plan = inventory.with_slots(data.problem, data.solution.plan)
    return replace(data, solution=replace(data.solution, plan=plan))


def driver_pages(data):
    return {name: page for name, page in render(data).items() if name.startswith("driver")}


class Driver:
    """A phone with one day's page, and the workspace that its files are sent to."""

    def __init__(self, page, folder, data):
        self.page, self.folder, self.data = page, folder, data
        self.workspace, self.files = open_store(folder), 0
        opening = data.problem.opening.assign(timestamp=AS_OF)
        readings = opening[["timestamp", "location", "item", "quantity", "towers"]]
        self.workspace.write("telemetry/levels/levels.csv", readings.to_csv(index=False).encode())
        self.open(data)

    def open(self, data):
        self.data, [html] = data, driver_pages(data).values()
        (self.folder / "page.html").write_bytes(html)
        self.page.goto((self.folder / "page.html").as_uri())

    def go_to(self, number):
        self.stop = self.page.locator(".stop").nth(number - 1)
        self.stop.locator("h2").click()

    def press(self, name):
        self.stop.get_by_role("button", name=name, exact=True).click()

    def tick(self, name):
        self.stop.get_by_role("checkbox", name=name, exact=True).click()

    def write(self, label, text):
        self.stop.get_by_label(label).fill(text)

    def count(self, line, **fields):
        self.press(f"Change {line}")
        for name, text in fields.items():
            self.stop.locator(f"[name={name}]").fill(str(text))
        self.press(f"Change {line}")

    def send(self):
        """Save the file, and read the workspace as the next night does."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Save visits").click()
        self.files += 1
        self.saved = download.value.path().read_bytes()
        self.workspace.write(f"telemetry/visits/{self.files}.csv", self.saved)
        network, as_of = self.data.problem.network, AS_OF + timedelta(days=1, hours=1)
        intake = ingest.ingest_telemetry(self.workspace, network)
        loaded = ingest.load_history(self.workspace, network, intake, as_of)
        assert (intake.notices, loaded.notices) == ([], ())
        self.history, self.visits = loaded.history, loaded.history.visits
        self.found = inventory.track(network, loaded.history, {DAY: self.data.today}, as_of)
        log = self.found.visit_log.fillna("").sort_values("location")
        self.outcomes = log[["outcome", "detail"]].to_numpy().tolist()
        held = self.found.stock[self.found.stock["towers"] > 0]
        return {(row.location, row.item): row.quantity for row in held.itertuples()}


@pytest.fixture
def drive(browser, tmp_path):
    """Offline, on a phone whose own zone is not the fleet's. An error or a request fails."""
    size, trouble = {"width": 360, "height": 700}, []
    context = browser.new_context(viewport=size, offline=True, timezone_id="Asia/Tokyo")
    page = context.new_page()
    page.clock.set_fixed_time(MORNING.to_pydatetime())
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda found: trouble.append(found))
    page.on("request", lambda sent: sent.url.startswith("file:") or trouble.append(sent))
    yield lambda data: Driver(page, tmp_path, data)
    context.close()
    assert not trouble


def at_lobby(**stock):
    return {("Lobby", item): units for item, units in stock.items()}


def test_each_route_has_a_small_page_and_a_backfill_has_none():
    pages = driver_pages(with_fills(fleet(40, 40)))
    assert list(pages) == [f"driver-van-{number}.html" for number in (1, 2, 3, 4)]
    assert max(map(len, pages.values())) < 65_000  # ten stops of 32 coils
    assert list(driver_pages(lobby(route="Göksu/2"))) == ["driver-göksu-2.html"]
    assert not driver_pages(lobby(backfill=True))


def test_a_ticked_stop_is_done_as_planned_at_the_fleets_time(drive):
    driver = drive(with_fills(lobby()))
    driver.go_to(1)
    lines = driver.stop.locator(".lines li")
    expect(lines).to_have_text([re.compile(text) for text in ("^9Cola8", "Chips out", "^11Cola8")])
    driver.press("Tick all")
    assert driver.page.evaluate("document.documentElement.scrollWidth") == 360
    assert driver.send() == at_lobby(Cola=20, Gum=12)
    assert driver.outcomes == [["done", ""]]
    assert driver.visits["timestamp"].tolist() == [MORNING]


def test_counts_waste_dates_cash_and_a_note_survive_a_reload_and_reach_the_night(drive):
    driver = drive(with_fills(lobby()))
    driver.go_to(1)
    driver.count("9 Cola", added=3, expired=2)
    driver.count("10 Gum", expires="2024-04-30", removed=5)
    driver.tick("11 Cola")
    driver.write("Cash", "12,50")
    driver.write("Note", '=Door "sticks"; ask Zoë, at the desk')
    driver.page.reload()
    expect(driver.page.locator("summary output")).to_have_text("Done")
    assert driver.send() == at_lobby(Cola=6 - 2 + 3 + 8, Gum=12)
    [(outcome, detail)] = driver.outcomes
    assert outcome == "different"
    assert "Cola: 11 put in, 16 planned, 2 expired" in detail
    assert "Chips: 5 taken out" in detail
    assert detail.endswith('“=Door "sticks"; ask Zoë, at the desk”')
    assert b",\"'=Door" in driver.saved
    assert driver.visits["cash"].sum() == 12.5
    assert driver.visits.set_index("item").loc["Gum", "expires"] == pd.Timestamp("2024-04-30")


def test_a_line_without_a_tick_was_not_filled_and_its_swap_not_made(drive):
    driver = drive(with_fills(lobby()))
    driver.go_to(1)
    driver.tick("9 Cola")
    expect(driver.stop).to_contain_text("1 of 3")
    assert driver.send() == at_lobby(Cola=6 + 8, Chips=5)


def with_pull(*pull, rules=()):
    data = with_fills(lobby())
    network = replace(data.problem.network, rules=RULES.of(rules))
    plan = replace(data.solution.plan, pulls=PULLS.of([("Lobby", 1, *pull)]))
    problem = replace(data.problem, network=network)
    return replace(data, problem=problem, solution=replace(data.solution, plan=plan))


def test_a_recall_is_confirmed_only_by_its_own_tick(drive):
    def recall():
        network, issued = driver.data.problem.network.dated(DAY + timedelta(1)), driver.data.today
        stock = inventory.with_recalls(network, driver.found, driver.history, {DAY: issued}).stock
        return stock["recall"].dropna().tolist()

    driver = drive(with_pull("Chips", 5, "recall", rules=[("recall", None, "Chips")]))
    driver.go_to(1)
    expect(driver.stop.locator(".lines li").first).to_contain_text("RECALL: pull all Chips")
    driver.press("Tick all")
    driver.write("Cash", "7")
    assert (driver.send(), recall()) == (at_lobby(Cola=20, Gum=12), [CLEARED])
    driver.tick("Pull Chips")
    assert (driver.send(), recall()) == (at_lobby(Cola=20, Gum=12), [SUSPECTED])
    assert driver.visits["cash"].sum() == 7


def test_a_pull_by_date_is_made_as_planned_counted_or_not_made(drive):
    driver = drive(with_pull("Cola", 6, "expired", 0, 3))
    driver.go_to(1)
    driver.tick("9 Cola")
    assert driver.send()["Lobby", "Cola"] == 6 + 8
    driver.tick("Pull Cola")
    assert driver.send()["Lobby", "Cola"] == 8
    driver.count("Pull Cola", expired=4)
    assert driver.send()["Lobby", "Cola"] == 6 - 4 + 8


def test_each_later_file_corrects_the_last(drive):
    driver = drive(with_fills(lobby()))
    driver.go_to(1)
    assert driver.send() == at_lobby(Cola=6, Chips=5)
    assert driver.outcomes == [["missed", "is not ticked"]]
    driver.count("9 Cola", added=1)
    assert driver.send() == at_lobby(Cola=7, Chips=5)
    driver.page.clock.set_fixed_time((MORNING + timedelta(hours=2)).to_pydatetime())
    driver.count("9 Cola", added="")
    driver.press("Tick all")
    assert driver.send() == at_lobby(Cola=20, Gum=12)
    driver.tick("No access")
    assert driver.send() == at_lobby(Cola=6, Chips=5)
    assert driver.outcomes == [["missed", "found no access"]]
    driver.tick("No access")
    assert driver.send() == at_lobby(Cola=20, Gum=12)


def test_a_round_without_coils_has_its_items_in_the_vans_order(drive):
    driver = drive(night())
    expect(driver.page.locator("h2")).to_have_text(["Gym", "Lobby", "Cafe"])
    driver.go_to(1)
    driver.count("Cola", added=5)
    driver.go_to(2)
    driver.write("Cash", "40")
    assert driver.send() == {("Cafe", "Cola"): 2, ("Gym", "Cola"): 7, ("Lobby", "Cola"): 2}
    assert driver.outcomes == [
        ["missed", "is not ticked"],
        ["different", "Cola: 5 put in, 8 planned"],
        ["missed", "only collected cash"],
    ]


def test_goods_that_move_between_machines_are_collected_first(drive):
    driver = drive(hourly())
    expect(driver.page.locator("h2")).to_have_text(["Mall", "Mall", "Park", "Mall"])
    for number, count in (1, None), (2, None), (3, None), (4, 10):
        driver.go_to(number)
        driver.press("Tick all") if count is None else driver.count("Cola", removed=count)
        driver.write("Time", f"{5 * number:02}:00")
    assert driver.send() == {("Mall", "Cola"): 20 - 7 - 10, ("Park", "Cola"): 7}


def test_a_tick_keeps_its_quantity_in_a_new_version_of_the_plan(drive):
    driver = drive(first := night())
    driver.go_to(1)
    driver.press("Tick all")
    plan = replace(first.solution.plan, transfers=first.solution.plan.transfers.assign(quantity=3))
    driver.open(replace(first, version=2, solution=replace(first.solution, plan=plan)))
    assert driver.send()["Gym", "Cola"] == 2 + 8


def test_a_bad_number_stops_the_saving_and_is_shown(drive):
    driver = drive(lobby())
    driver.go_to(1)
    driver.write("Cash", "1,250")
    driver.page.get_by_role("button", name="Save visits").click()
    expect(driver.page.locator("#progress")).to_have_text("Not saved: check a number at Lobby")
    expect(driver.stop.get_by_label("Cash")).to_have_attribute("aria-invalid", "true")


def test_names_stay_text_on_the_page_and_in_the_file(drive):
    machine, gum = '=1+1 </script><img src=x> "A", b', "@<b>Gum</b>"
    driver = drive(with_fills(lobby(machine, gum, route='"><i>', slot="-1")))
    driver.go_to(1)
    expect(driver.page.locator("h2")).to_have_text(machine)
    driver.count(f"-1 {gum}", added=4)
    assert driver.send()[machine, gum] == 4


def test_a_phone_shares_the_file(browser, tmp_path):
    context = browser.new_context(has_touch=True, is_mobile=True)
    context.add_init_script(
        "navigator.canShare = () => true;"
        "navigator.share = async ({files}) => { window.shared = files[0].name };"
    )
    driver = Driver(context.new_page(), tmp_path, lobby())
    driver.page.get_by_role("button", name="Save visits").tap()
    expect(driver.page.locator("#progress")).to_have_text("0 of 1 stops · saved")
    assert driver.page.evaluate("shared") == f"visits-{DAY}-van-1.csv"
    context.close()
