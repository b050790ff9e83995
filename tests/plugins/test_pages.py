import json
import re
from datetime import timedelta
from pathlib import Path

import pytest
from fastapi import HTTPException
from playwright.sync_api import expect
from vendplan_plugins.host import NightRun

from planning.publish import publish
from planning.storage import open_store
from tests.publish.releases import make_release
from tests.report.nights import DAY, fleet, lobby
from tests.report.test_rounds import night

BROWSER = {"Accept": "text/html"}
REPORT = f"plans/{DAY}/1/report.html"
RELEASED = Path(__file__).parents[1] / "releases" / "format-1"


def after(days):
    return DAY + timedelta(days)


def rows(site):
    found = re.findall(r"<tr[ >].*?</tr>", site.get().text, re.DOTALL)[1:]
    return [" ".join(re.sub("<[^>]*>", " ", row).split()) for row in found]


def test_a_night_without_a_plan_has_a_row_with_its_cause_and_the_sheets_to_use(site):
    site.issue(lobby())
    site.last_day_due = after(3)
    site.runs = {after(3): NightRun("failed", "ingest failed: <b>items.csv</b> is gone.")}
    failed, paused, _, planned = rows(site)
    assert failed.startswith(f"{after(3)} Thu no plan ingest failed: &lt;b&gt;items.csv")
    assert f"Use the sheets from the outlook of {DAY}" in failed
    assert "The DAG may be paused" in paused
    assert planned.startswith(f"{DAY} Mon planned")
    sheets = " ".join(re.sub("<[^>]*>", " ", site.get(f"plans/{after(3)}/outlook").text).split())
    assert "Van 1 1 stop Lobby From Depot Take Fill to ☐ Cola 9 20" in sheets
    assert "no visit on this day" in site.get(f"plans/{after(2)}/outlook").text


def test_a_long_spell_is_one_row_and_a_running_night_is_not_yet_missed(site):
    site.issue(lobby())
    site.last_day_due, site.runs = after(400), {after(400): NightRun("running", None)}
    running, yesterday, spell, _ = rows(site)
    assert "no plan yet" in running
    assert "there are no sheets" in yesterday
    assert spell.startswith(f"{after(1)} to {after(398)} no plan")
    assert site.get(f"plans/{after(7)}/outlook").status_code == 404


def test_a_missing_workspace_is_an_error_and_an_unused_one_is_not(site):
    reply = site.get()
    assert (reply.status_code, "There is no workspace at" in reply.text) == (500, True)
    site.store.write("network/items.csv", b"")
    assert "Nothing has been published" in site.get().text
    site.runs = {DAY: NightRun("failed", "There is no telemetry.")}
    assert "no plan There is no telemetry." in rows(site)[0]


@pytest.mark.parametrize(("status", "detail"), [(401, "Token Expired"), (403, "Invalid JWT token")])
def test_an_ended_login_leads_a_browser_to_the_login_page_and_back(site, status, detail):
    def refuse():
        raise HTTPException(status, detail)

    site.require_reader = refuse
    reply = site.get("?shelf=backfills", headers=BROWSER, allow_redirects=False)
    back = "%2Fvendplan%2F%3Fshelf%3Dbackfills"
    assert reply.headers["Location"] == f"/api/v2/auth/login?next={back}"
    assert site.get().status_code == status


def test_only_a_backfills_downloads_are_marked(site):
    for shelf, mark in ("plans", ""), ("backfills", "backfill-"):
        site.issue(lobby(backfill=bool(mark)))
        saved_as = site.get(f"{shelf}/{DAY}/1/picks.csv").headers["Content-Disposition"]
        assert saved_as.endswith(f"''{mark}{DAY}-v1-picks.csv")


def test_a_downloaded_report_has_no_dead_link(site):
    site.store = open_store(RELEASED)
    page = site.get("plans/2024-12-02/1/report.html?download=1").text
    [checks] = [link for link in re.findall(r'<a [^>]*href="(.*?)"', page) if link[0] != "#"]
    assert site.web.get(checks).status_code == 200


def test_reviews_backtests_and_fit_reports_are_linked_and_nothing_else_is_served(site):
    site.issue(lobby())
    site.issue(lobby(backfill=True))
    assert "Review<" not in site.get().text
    folders = [f"evaluations/date={DAY}", f"evaluations/backfills/date={DAY}", f"fits/date={DAY}"]
    for folder in *folders, f"backtests/{DAY}_{after(6)}", "network":
        site.store.write(f"{folder}/report.html", folder.encode())
    site.store.write(f"{folders[2]}/summary.json", json.dumps({"verdict": "<Trust it>"}).encode())
    for path, folder in ("", 0), (f"plans/{DAY}", 0), ("?shelf=backfills", 1):
        assert f'/reports/{folders[folder]}">Review<' in site.get(path).text
    listed = site.get("reports").text
    assert f"{DAY} to {after(6)}" in listed
    assert "&lt;Trust it&gt;" in listed
    reply = site.get(f"reports/{folders[2]}")
    assert reply.text == folders[2]
    assert "script-src" not in reply.headers["Content-Security-Policy"]
    assert site.get("reports/network").status_code == 404


def test_it_fits_a_phone_and_follows_dark_mode(site, phone):
    site.issue(lobby(), warnings=["A machine with a long name has sent nothing for days. " * 5] * 3)
    site.last_day_due = after(1)
    phone.emulate_media(color_scheme="dark")
    for path in "reports", "upload", f"plans/{DAY}", f"plans/{after(3)}/outlook", "":
        phone.goto(f"./{path}")
        assert phone.evaluate("document.documentElement.scrollWidth") == 375
    assert phone.locator("tbody tr").last.bounding_box()["height"] < 100
    expect(phone.locator("body")).to_have_css("background-color", "rgb(18, 23, 31)")


def test_a_released_report_is_searched_with_todays_script_and_stays_whole_for_programs(site, phone):
    site.store = open_store(RELEASED)
    phone.goto("plans/2024-12-02")
    report = phone.frame_locator("iframe")
    report.get_by_role("searchbox").fill("no such machine")
    expect(report.locator("#found")).to_contain_text("No matches")
    stored = next(RELEASED.glob("plans/*/v1-*/report.html")).read_bytes()
    assert site.get("plans/2024-12-02/1/report.html").content == stored


def framed(phone, path):
    """As Airflow shows a plugin. From 3.3.2, its frame also allows downloads."""
    phone.goto("./")
    sandbox = "allow-scripts allow-same-origin allow-forms"
    phone.set_content(f'<iframe sandbox="{sandbox}" src="{path}" width=1200 height=600></iframe>')
    return phone.frame_locator("iframe[sandbox]")


def test_every_kind_of_download_works_in_a_frame_that_forbids_them(site, phone):
    def saved_by(control):
        with phone.expect_download() as download:
            control.click()
        return download.value.suggested_filename, download.value.path().read_bytes()

    site.issue(night())
    phone.set_viewport_size({"width": 1280, "height": 740})
    frame = framed(phone, "./")
    picks = site.get(f"plans/{DAY}/1/picks.csv").content
    assert saved_by(frame.get_by_text("picks.csv")) == (f"{DAY}-v1-picks.csv", picks)
    frame.get_by_role("link", name=str(DAY)).click()
    assert saved_by(frame.get_by_text("report.html").first)[0] == f"{DAY}-v1-report.html"
    frame.get_by_text(re.compile(r"All \d+ files")).click()
    assert saved_by(frame.get_by_text("towers.parquet", exact=True))[1].startswith(b"PAR1")
    name, data = saved_by(frame.frame_locator("iframe").get_by_text("as GPX").first)
    assert (name.endswith(".gpx"), b"<gpx" in data) == (True, True)
    frame.get_by_role("link", name=re.compile("^driver")).first.click()
    frame.locator(".stop h2").first.click()
    frame.locator(".stop[open]").get_by_label("No access").check()
    assert b"no_access" in saved_by(frame.get_by_role("button", name="Save visits"))[1]


def test_print_in_a_frame_like_airflows_prints_what_was_found(site, phone):
    site.issue(fleet(4, 4))
    phone.context.add_init_script(
        """addEventListener("beforeprint", () => {
             top.printed = document.querySelectorAll(".sheet:not([hidden])").length })"""
    )
    report = framed(phone, REPORT)
    report.get_by_role("searchbox").fill("Center 0002")
    report.get_by_role("button", name="Print").click()
    assert phone.wait_for_function("() => window.printed").json_value() == 1


def test_no_script_from_the_workspace_runs(site, phone):
    page = b"<script>1</script><p id=said>kept</p><script>said.textContent = 'ran'</script>"
    files = dict.fromkeys(["report.html", "driver.html", "other.html"], page)
    publish(site.store, make_release(files=lambda _: files | {"offline.js": b""}))
    for name in files:
        phone.goto(f"plans/{DAY}/1/{name}")
        assert phone.locator("#said").inner_text() == "kept"
    assert "javascript" not in site.get(f"plans/{DAY}/1/offline.js").headers["Content-Type"]


def test_an_iphone_gets_map_links_that_it_can_open(site, browser):
    site.issue(night())
    context = browser.new_context(user_agent="Mozilla/5.0 (iPhone; CPU iPhone OS 17_0)")
    page = context.new_page()
    page.goto(f"{site.url}/{REPORT}")
    assert page.locator('a[href^="maps:"]').count() > 0 == page.locator('a[href^="geo:"]').count()
    context.close()


def test_a_drivers_page_that_was_opened_once_reloads_without_a_signal(site, phone):
    site.issue(lobby(route="Göksu"))
    phone.goto(f"plans/{DAY}")
    phone.get_by_role("link", name="driver-göksu.html").first.click()
    expect(phone.locator("#copy")).to_have_text("This page now opens without a signal.")
    phone.context.set_offline(True)
    site.require_reader = lambda: pytest.fail("The server was asked.")
    phone.get_by_role("heading", name="Lobby").click()
    phone.get_by_role("button", name="Tick all").click()
    phone.reload()
    expect(phone.locator("#progress")).to_have_text("1 of 1 stops")
