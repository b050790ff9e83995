"""Publishes each day's plan whole or not at all, keeps its versions, and reads it back."""

from planning.publish.commit import Release, make_current, publish
from planning.publish.export import export_plan
from planning.publish.issued_plans import IssuedPlans
from planning.publish.manifest import DamagedPlan, Manifest, NoPlan, Status, is_settled
from planning.publish.plan_copies import plan_copies
from planning.publish.published import (
    Published,
    current_manifest,
    day_folders,
    open_published,
    published_dates,
    read_plan,
)
from planning.publish.salvage import UNREADABLE, Damage, mend_manifest, salvage
from planning.publish.table_folders import DAYS, Original, TableFolders
from planning.publish.tables import (
    alert_files,
    plan_files,
    read_arrow,
    read_plain_plan,
    read_solution,
    solution_files,
)

__all__ = [
    "DAYS",
    "UNREADABLE",
    "Damage",
    "DamagedPlan",
    "IssuedPlans",
    "Manifest",
    "NoPlan",
    "Original",
    "Published",
    "Release",
    "Status",
    "TableFolders",
    "alert_files",
    "current_manifest",
    "day_folders",
    "export_plan",
    "is_settled",
    "make_current",
    "mend_manifest",
    "open_published",
    "plan_copies",
    "plan_files",
    "publish",
    "published_dates",
    "read_arrow",
    "read_plain_plan",
    "read_plan",
    "read_solution",
    "salvage",
    "solution_files",
]
