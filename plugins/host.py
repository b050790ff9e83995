"""What the pages need from the server that hosts them. They import nothing of Airflow's."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request

from planning.domain.errors import VendplanError
from planning.storage import Store


class NightRun(NamedTuple):
    state: str  # queued, running, success or failed
    error: str | None  # the first that a task recorded


@dataclass(frozen=True)
class Host:
    open_store: Callable[[], Store]
    # FastAPI dependencies. The first raises for a user who may not read the nightly DAG.
    require_reader: Callable[..., Any]
    is_editor: Callable[..., bool]
    last_day_due: Callable[[], date]  # the latest whose night should have begun
    night_runs: Callable[[], dict[date, NightRun]]  # the last run for each recent day
    base_url: str = ""  # as configured, with or without a scheme and host


def _host(request: Request) -> Host:
    host: Host = request.app.state.host
    return host


TheHost = Annotated[Host, Depends(_host)]


def _workspace(host: TheHost) -> Store:
    store = host.open_store()
    if not {"network", "plans", "backfills"} & set(store.folders()):
        raise VendplanError(
            f"There is no workspace at {store.url()}. Check [vendplan] workspace in Airflow's "
            "configuration, and that the API server can reach that address."
        )
    return store


Workspace = Annotated[Store, Depends(_workspace)]
