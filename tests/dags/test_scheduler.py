"""A real Airflow, with SQLite, S3 and SMTP. One start-up serves every test here."""

import json
import re
import secrets
import shutil
import sqlite3
from contextlib import closing, contextmanager
from datetime import date, datetime, timedelta
from types import SimpleNamespace

import pytest
import requests
from playwright.sync_api import expect, sync_playwright
from vendplan_dags.local import private_environment

import planning
from planning.cli.main import main
from planning.publish import open_published, publish, published_dates
from planning.storage import open_store
from tests.dags.mail import SMTP_NOTIFIER, MailServer
from tests.dags.servers import (
    NIGHTLY,
    PATIENCE,
    TEST_SETTINGS,
    ZONE,
    Airflow,
    Processes,
    free_ports,
    last_night,
    path_of,
    write_fleet,
)
from tests.publish.releases import make_release
from tests.storage.s3_server import S3Server, s3_error

NIGHT = last_night()
DAY = timedelta(days=1)
TOMORROW = NIGHT.date() + DAY
STEPS = ("ingest", "validate", "fit", "generate_scenarios", "solve", "check", "publish")
PHONE = {"width": 375, "height": 740}
LATE = "The deadline has passed with no plan."
# Tasks are forks of the scheduler, so this saves each of some sixty the same slow imports.
SCHEDULER = """
import boto3, great_expectations, planning.pipeline
from airflow.__main__ import main
main()
"""


def configuration(home, port, root):
    return private_environment(home) | {
        **TEST_SETTINGS,
        **SMTP_NOTIFIER,
        "AIRFLOW__API__PORT": str(port),
        "AIRFLOW__API__BASE_URL": f"http://127.0.0.1:{port}",
        "AIRFLOW__API_AUTH__JWT_SECRET": secrets.token_hex(32),
        "AIRFLOW__CORE__PARALLELISM": "3",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin,viewer:viewer",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(home / "passwords.json"),
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{home}/airflow.db?timeout={PATIENCE}",
        "AIRFLOW__VENDPLAN__WORKSPACE": root,
        "AIRFLOW__VENDPLAN__S3_CONN_ID": "fleet",
        "AIRFLOW__VENDPLAN__TIMEZONE": ZONE.key,
        "AIRFLOW__VENDPLAN__HOUR": str(NIGHT.hour),
        "AIRFLOW__VENDPLAN__DEADLINE_MINUTES": "60",  # last night's run starts later than that
        "AIRFLOW__VENDPLAN__RETRIES": "0",
    }


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Airflow knows the S3 and SMTP servers only from connections in its database."""
    home, [port], password = tmp_path_factory.mktemp("airflow"), free_ports(1), secrets.token_hex()
    (home / "passwords.json").write_text(json.dumps({"admin": password, "viewer": password}))
    assert main(["airflow", str(home / "dags")]) == 0
    with (
        S3Server() as s3,
        MailServer() as mail,
        Processes(home) as processes,
        pytest.MonkeyPatch.context() as patch,
    ):
        root = s3.new_root()
        options = {"env": configuration(home, port, root), "cwd": home}
        processes.run("migrate", ["airflow", "db", "migrate"], **options)
        for command in (["api-server"], ["dag-processor"], ["triggerer", "--skip-serve-logs"]):
            processes.start(command[0], ["airflow", *command], **options)
        scheduler = ["python", "-c", SCHEDULER, "scheduler", "--skip-serve-logs"]
        processes.start("scheduler", scheduler, **options)
        airflow = Airflow(f"http://127.0.0.1:{port}", password, processes)
        connection = {"connection_id": "fleet", "conn_type": "aws", "login": "testing"}
        extra = json.dumps({"endpoint_url": s3.url})
        airflow.api("connections", "POST", **connection, password="s3-secret", extra=extra)
        mail.add_connection(airflow)
        patch.setenv("AWS_ENDPOINT_URL", s3.url)
        write_fleet(store := open_store(root), NIGHT, rules=[("must_visit",)])
        yield SimpleNamespace(
            airflow=airflow, s3=s3, root=root, store=store, options=options, mail=mail, home=home
        )


@pytest.fixture(scope="module")
def scheduled_run(site):
    site.airflow.unpause()  # which starts the latest run that was missed
    [run] = site.airflow.finished_runs("scheduled")
    return run | {"tasks": site.airflow.states(run)}


def announced(site):
    return [event["extra"] for event in site.airflow.api("assets/events")["asset_events"]]


def open_database(site):
    return closing(sqlite3.connect(site.home / "airflow.db", PATIENCE))


def sql(site, statement, *values):
    with open_database(site) as database, database:
        return database.execute(statement, values).fetchall()


def deadline_of(site, run):
    query = "SELECT deadline_time FROM deadline JOIN dag_run ON dagrun_id = dag_run.id"
    [(moment,)] = sql(site, f"{query} WHERE run_id = ?", run["dag_run_id"])
    return datetime.fromisoformat(f"{moment}Z")


def pass_deadlines(site):
    """As if an hour had gone by. It returns once the triggerer has made every call."""
    assert sql(site, "UPDATE deadline SET deadline_time = created_at WHERE NOT missed RETURNING id")
    waiting = "SELECT id FROM callback WHERE state NOT IN ('success', 'failed')"
    site.airflow.processes.wait_for("the triggerer", lambda: not sql(site, waiting))
    assert sql(site, "SELECT output FROM callback WHERE state = 'failed'") == []


@contextmanager
def no_other_writer(site):
    """SQLite fails a transaction that reads and then writes, if another wrote in between."""
    with open_database(site) as database:
        database.execute("BEGIN IMMEDIATE")  # so that none is paused while it holds the lock
        with site.airflow.processes.paused():
            database.rollback()
            yield


@contextmanager
def no_free_worker(site):
    pool = "pools/default_pool?update_mask=slots"
    site.airflow.api(pool, "PATCH", slots=0)
    try:
        yield
    finally:
        site.airflow.api(pool, "PATCH", slots=128)


def test_the_scheduled_night_plans_the_next_local_day(site, scheduled_run):
    assert scheduled_run["state"] == "success"
    assert scheduled_run["tasks"] == dict.fromkeys([*STEPS, "announce"], "success") | {
        "fallback": "skipped",
        "alert": "skipped",
    }
    plan = planning.read_plan(site.root, TOMORROW)
    assert (plan.manifest.status, plan.manifest.as_of) == ("planned", NIGHT)
    assert set(plan.towers["location"]) == {"Hall 1", "Hall 2"}
    assert {"date": str(TOMORROW), "version": 1, "status": "planned"} in announced(site)


def test_the_first_run_after_unpausing_is_not_late(site, scheduled_run):
    assert site.mail.texts == []
    assert sql(site, "SELECT * FROM deadline") == []  # Airflow keeps one that was missed


def test_a_late_run_sends_a_mail_though_no_worker_is_free(site, scheduled_run):
    with no_free_worker(site):
        run = site.airflow.trigger(TOMORROW)
        queued = datetime.fromisoformat(run["queued_at"])
        assert deadline_of(site, run) == queued + timedelta(minutes=60)
        pass_deadlines(site)
        assert site.mail.about(run) == [LATE]
        site.airflow.api(path_of(run), "PATCH", state="failed")
        site.airflow.api(path_of(run), "DELETE")


def test_the_evaluation_skips_a_day_without_a_plan_and_stores_one_with(site, scheduled_run):
    """Before any backfill, which the scheduled run would review."""
    dag_id = "vendplan_evaluation"
    site.airflow.unpause(dag_id)
    site.airflow.trigger(TOMORROW, dag_id)
    [yesterday] = site.airflow.finished_runs("scheduled", dag_id=dag_id)
    [chosen] = site.airflow.finished_runs("manual", dag_id=dag_id)
    assert site.airflow.states(yesterday) == {"evaluate": "skipped"}
    assert site.airflow.states(chosen) == {"evaluate": "success"}
    assert site.store.entries(f"evaluations/date={TOMORROW}")


def test_a_three_day_backfill_leaves_issued_plans_alone(site, scheduled_run):
    """Its last night has already run, so Airflow reuses that run and its id."""
    issued, events, alerts = site.store.entries("plans"), announced(site), [*site.mail.texts]
    nights = [NIGHT - 2 * DAY, NIGHT - DAY, NIGHT]
    command = ["airflow", "backfill", "create", "--dag-id", NIGHTLY, "--max-active-runs", "3"]
    command += ["--from-date", nights[0].isoformat(), "--to-date", NIGHT.isoformat()]
    command += ["--reprocess-behavior", "completed"]
    with no_free_worker(site):
        with no_other_writer(site):
            site.airflow.processes.run("backfill", command, **site.options)
        pass_deadlines(site)
    runs = site.airflow.finished_runs("backfill", count=3)
    assert [run["state"] for run in runs] == ["success"] * 3
    assert max(run["start_date"] for run in runs) < min(run["end_date"] for run in runs)
    days = published_dates(site.store, backfill=True)
    assert days == [night.date() + DAY for night in nights]
    assert [open_published(site.store, day, True).manifest.as_of for day in days] == nights
    assert site.store.entries("plans") == issued
    assert (announced(site), site.mail.texts) == (events, alerts)

    assert not site.store.entries("evaluations/backfills")
    assert site.airflow.run(TOMORROW, "vendplan_evaluation") == "success"
    assert all(site.store.entries(f"evaluations/backfills/date={day}") for day in days)


@pytest.fixture(scope="module")
def failed_run(site, scheduled_run):
    """Its solve fails. To its steps, but not to the triggerer, it seems to have begun long ago."""

    def refuse_the_solvers_files(request, serve):
        return s3_error(403, "AccessDenied") if "/shards/" in request.path else serve()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(site.s3, "intercept", refuse_the_solvers_files)
        with no_free_worker(site):
            site.airflow.reaches(run := site.airflow.trigger(TOMORROW + DAY), "running")
            earlier = "UPDATE dag_run SET start_date = datetime(start_date, '-61 minutes')"
            sql(site, f"{earlier} WHERE run_id = ?", run["dag_run_id"])
        return run | {"state": site.airflow.reaches(run, "success", "failed")}


def mail_number(site, run, number):
    site.airflow.processes.wait_for("a mail", lambda: len(site.mail.about(run)) >= number)
    return site.mail.about(run)[number - 1]


def test_without_the_triggerer_one_step_reports_a_late_run(site, failed_run):
    assert site.mail.about(failed_run).count(LATE) == 1


def test_a_failed_solve_publishes_a_fallback_and_the_run_still_fails(site, failed_run):
    day = TOMORROW + DAY
    assert failed_run["state"] == "failed"
    plan = planning.read_plan(site.root, day)
    assert (plan.manifest.status, len(plan.towers) > 0) == ("fallback", True)
    assert "solve failed: S3 refused access" in " ".join(plan.manifest.warnings)
    assert {"date": str(day), "version": 1, "status": "fallback"} in announced(site)
    told = f"The current plan for {day} is version 1 (fallback). solve failed"
    assert mail_number(site, failed_run, 2).startswith(told)

    site.store.delete(f"plans/date={day}")  # as if the fallback had failed too
    listed = get(site, "").text
    assert "solve failed: S3 refused access" in listed
    assert f"Use the sheets from the outlook of {TOMORROW}" in listed
    assert "Hall 2" in get(site, f"plans/{day}/outlook").text


def test_clearing_only_the_alert_keeps_the_cause_and_says_that_it_is_old(site, failed_run):
    only = {"dag_run_id": failed_run["dag_run_id"], "task_ids": ["alert"], "dry_run": False}
    site.airflow.api(f"dags/{NIGHTLY}/clearTaskInstances", "POST", **only)
    assert "Before the run was last cleared, solve failed" in mail_number(site, failed_run, 3)
    site.airflow.reaches(failed_run, "failed")
    assert "solve failed: S3 refused access" in get(site, "").text


def test_a_cleared_run_gets_a_new_deadline_and_loses_its_old_cause(site, failed_run):
    """This time neither `ingest` nor `fallback` finds a worker, so the old XComs all remain."""
    first_deadline, path = deadline_of(site, failed_run), path_of(failed_run)
    with no_free_worker(site):
        site.airflow.api(f"{path}/clear", "POST", dry_run=False)
        for task in "ingest", "fallback":
            site.airflow.api(f"{path}/taskInstances/{task}", "PATCH", new_state="failed")
    assert deadline_of(site, failed_run) > first_deadline
    assert site.airflow.reaches(failed_run, "success", "failed") == "failed"
    cause = "A task was killed, or lost its worker."
    told = f"No fallback could be published, and its log says why. {cause}"
    assert mail_number(site, failed_run, 4) == told
    assert cause in get(site, "").text

    site.airflow.api("variables/vendplan_last_late_run", "DELETE")
    pass_deadlines(site)
    assert len(site.mail.about(failed_run)) == 4  # a run that has failed is not also late


def get(site, path):
    return site.airflow.web.get(f"{site.airflow.url}/vendplan/{path}")


@pytest.mark.parametrize(
    "path",
    [
        *("", "reports", "upload", "offline.js", "plans/{}", "plans/{}/1/report.html"),
        *("plans/{}/1/picks.csv", "plans/{}/1/driver.html", f"plans/{TOMORROW + DAY}/outlook"),
    ],
)
def test_every_route_needs_a_login(site, scheduled_run, path):
    reply = get(site, path.format(TOMORROW))
    assert reply.status_code == 200
    assert requests.get(reply.url, timeout=600).status_code == 401


def test_only_files_that_a_manifest_names_are_served(site, scheduled_run):
    published = open_published(site.store, TOMORROW)
    site.store.write(f"plans/date={TOMORROW}/{published.manifest.folder}/stray.txt", b"stray")
    assert get(site, f"plans/{TOMORROW}/1/towers.parquet").content == published.read(
        "towers.parquet"
    )
    unnamed = ["1/stray.txt", "1/..%2F..%2F..%2Fnetwork/items.csv", "9/picks.csv"]
    for path in ["docs", "openapi.json", *(f"plans/{TOMORROW}/{name}" for name in unnamed)]:
        assert get(site, path).status_code == 404


def test_old_plans_are_paged_and_their_warnings_stay_text(site):
    days = [date(2020, 1, 1) + number * DAY for number in range(32)]
    for day in days:
        publish(site.store, make_release(day=day, warnings=["<b>Hall</b>"]))
    site.store.write(f"plans/date={days[1]}/manifest.json", b"torn")
    try:
        assert "Older" in get(site, "").text
        older = get(site, "?page=1").text
        assert str(days[0]) in older
        assert "&lt;b&gt;Hall" in older
        assert "<b>" not in older + get(site, f"plans/{days[0]}").text
        assert "not a valid manifest" in get(site, f"plans/{days[1]}").text
    finally:
        for day in days:
            site.store.delete(f"plans/date={day}")


@pytest.fixture
def page(site):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium, args=[offline])
        page = browser.new_page(base_url=site.airflow.url, locale="en-US", color_scheme="dark")
        page.set_default_timeout(300_000)
        expect.set_options(timeout=300_000)
        yield page
        browser.close()


def log_in(site, page, user="admin"):
    page.locator("input[name=username]").fill(user)
    page.locator("input[name=password]").fill(site.airflow.password)
    page.keyboard.press("Enter")


def test_in_chromium_the_plans_page_shows_a_plan_only_after_login(site, scheduled_run, page):
    page.goto("/vendplan/")
    assert "/auth/login" in page.url
    assert str(TOMORROW) not in page.content()

    page.goto("/")
    log_in(site, page)
    page.get_by_role("link", name="Plans").click()
    plans = page.frame_locator("iframe[title=Plans]")
    expect(plans.get_by_role("row", name=f"{TOMORROW} {TOMORROW:%a}")).to_contain_text("planned")
    plans.get_by_role("link", name=str(TOMORROW), exact=True).click()
    report = plans.frame_locator("iframe[title=Report]")
    expect(report.locator("body")).to_contain_text("Hall 1")
    page.context.add_init_script('addEventListener("beforeprint", () => (top.printed = true))')
    report.get_by_role("button", name="Print").click()
    page.wait_for_function("() => window.printed")
    with page.expect_response("**/quality/index.html") as checks:
        report.get_by_role("link", name="data checks").click()
    assert checks.value.status == 200

    with page.expect_download() as download:
        plans.get_by_role("link", name="picks.csv").first.click()
    picks = open_published(site.store, TOMORROW).read("picks.csv")
    assert download.value.path().read_bytes() == picks


def test_on_a_phone_ticks_made_offline_reach_the_next_report_and_the_review(site, page, tmp_path):
    day = NIGHT.date() - 6 * DAY  # past, so that the next night's cut-off is too
    assert main(["run", site.root, "--date", str(day), "--jobs", "1"]) == 0
    page.set_viewport_size(PHONE)
    page.goto(f"/vendplan/plans/{day}")
    log_in(site, page)  # which leads back to that plan
    page.get_by_role("link", name="driver.html").first.click()
    expect(page.locator("#copy")).to_contain_text("opens without a signal")

    page.context.set_offline(True)
    page.get_by_role("heading", name="Hall 1").click()
    stop = page.locator(".stop[open]")
    stop.get_by_role("button", name="Tick all").click()
    stop.get_by_label("Note").fill("The door sticks")
    page.get_by_role("heading", name="Hall 2").click()
    stop.get_by_label("No access").check()
    page.reload()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save visits").click()
    download.value.save_as(visits := tmp_path / download.value.suggested_filename)

    page.context.set_offline(False)
    page.goto("/vendplan/upload")
    page.locator("input[type=file]").set_input_files(visits)
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("status")).to_contain_text("1 filled, 1 no access")

    site.airflow.unpause()
    assert site.airflow.run(day + DAY) == "success"
    page.goto(f"/vendplan/plans/{day + DAY}")
    past = page.frame_locator("iframe[title=Report]").locator("#past-visits li")
    expect(past.filter(has_text="Hall 1")).to_have_text(re.compile("Done.*The door sticks"))
    expect(past.filter(has_text="Hall 2")).to_have_text(re.compile("Missed.*no access"))

    site.airflow.unpause("vendplan_evaluation")
    assert site.airflow.run(day, "vendplan_evaluation") == "success"
    page.goto("/vendplan/")
    page.get_by_role("row", name=f"{day} {day:%a}").get_by_role("link", name="Review").click()
    expect(page.locator("body")).to_contain_text("Hall 2")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert requests.get(page.url, timeout=600).status_code == 401


def test_a_viewer_cannot_upload(site, page):
    before = site.store.entries("telemetry")
    page.set_viewport_size(PHONE)
    page.goto("/vendplan/upload")
    log_in(site, page, "viewer")
    expect(page.get_by_text("Only a user who may edit")).to_be_visible()
    expect(page.locator("input[type=file]")).to_have_count(0)
    file = {"name": "v.csv", "mimeType": "text/csv", "buffer": b"timestamp,location\n2024-01-01,A"}
    form = {"multipart": {"file": file}, "headers": {"Origin": site.airflow.url}}
    reply = page.request.post("/vendplan/upload", **form)
    assert (reply.status, "may edit" in reply.text()) == (403, True)
    assert requests.post(reply.url, timeout=600).status_code == 401
    assert site.store.entries("telemetry") == before
