"""The Plans page on loopback, with a stand-in for Airflow. tests/dags has the real one."""

import threading
import time
from types import SimpleNamespace

import pytest
import requests
import uvicorn
from fastapi import FastAPI
from vendplan_plugins.host import Host
from vendplan_plugins.pages import create_app

from planning import ingest
from planning.publish import publish, solution_files
from planning.report import render
from planning.storage import open_store
from tests.dags.servers import free_ports
from tests.publish.releases import make_release
from tests.report.conftest import browser  # noqa: F401
from tests.report.nights import DAY
from tests.workspaces import write_files


@pytest.fixture(scope="module")
def server():
    state, [port] = SimpleNamespace(), free_ports(1)
    host = Host(
        open_store=lambda: state.store,
        require_reader=lambda: state.require_reader(),
        is_editor=lambda: state.is_editor,
        last_day_due=lambda: state.last_day_due,
        night_runs=lambda: state.runs,
    )
    app = FastAPI()
    app.mount("/vendplan", create_app(host))
    running = uvicorn.Server(uvicorn.Config(app, "127.0.0.1", port, log_config=None))
    (thread := threading.Thread(target=running.run)).start()
    while thread.is_alive() and not running.started:
        time.sleep(0.02)
    state.url = f"http://127.0.0.1:{port}/vendplan"
    yield state
    running.should_exit = True
    thread.join()


@pytest.fixture
def site(server, tmp_path):
    """An editor's view of an empty folder, when the plan for DAY is due."""
    web = requests.Session()
    web.trust_env = False

    def issue(data, **given):
        network = data.problem.network.dated(data.day)
        write_files(tmp_path, ingest.network_files(data.problem.network), "network")
        release = make_release(
            day=data.day,
            details={"horizon_days": network.settings.horizon_days},
            files=lambda version: solution_files(network, data.solution, version) | render(data),
            **given,
        )
        publish(server.store, release, data.backfill)

    vars(server).update(
        store=open_store(tmp_path),
        require_reader=lambda: None,
        is_editor=True,
        last_day_due=DAY,
        runs={},
        issue=issue,
        web=web,
        get=lambda path="", **given: web.get(f"{server.url}/{path}", **given),
    )
    yield server
    web.close()


@pytest.fixture
def phone(browser, site):  # noqa: F811
    context = browser.new_context(viewport={"width": 375, "height": 740}, base_url=f"{site.url}/")
    yield context.new_page()
    context.close()
