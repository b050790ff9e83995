"""Adds the Plans page to Airflow's UI. Airflow finds this class through an entry point."""

from functools import cache
from typing import Any
from urllib.parse import urlsplit

from airflow.plugins_manager import AirflowPlugin
from airflow.sdk import conf

PREFIX = "/vendplan"
BASE_PATH = urlsplit(conf.get("api", "base_url", fallback="") or "").path.rstrip("/")


class LazyPages:
    """Every Airflow process loads plugins, tasks too, but only the API server needs the pages."""

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        await _pages()(scope, receive, send)


@cache
def _pages() -> Any:
    from vendplan_plugins.airflow_host import airflow_host
    from vendplan_plugins.pages import create_app

    return create_app(airflow_host())


class PlansPlugin(AirflowPlugin):
    name = "vendplan"
    fastapi_apps = [{"name": "Plans", "app": LazyPages(), "url_prefix": PREFIX}]  # noqa: RUF012
    external_views = [  # noqa: RUF012
        {
            "name": "Plans",
            "href": f"{BASE_PATH}{PREFIX}/",
            "url_route": "plans",
            "destination": "nav",
        }
    ]
