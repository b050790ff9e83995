"""The nightly planner for vending machine fleets.

    plan = planning.read_plan("s3://fleet/vendplan", "2024-12-01")
    plan.manifest.status, plan.towers, plan.prices, plan.transfers

The names below are the public API. The subpackages may change between releases.
"""

from typing import TYPE_CHECKING, Any

from planning.domain.errors import VendplanError

if TYPE_CHECKING:
    from planning.publish import DamagedPlan, NoPlan, read_plan
    from planning.storage import StorageError

__all__ = ["DamagedPlan", "NoPlan", "StorageError", "VendplanError", "read_plan"]


def __getattr__(name: str) -> Any:
    """Import on first use: pandas would slow down `vendplan --help` and the parsing of DAGs."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from planning import publish, storage

    return getattr(storage if name == "StorageError" else publish, name)
