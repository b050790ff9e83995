"""Drafts a network from telemetry, for the operator to correct. Frames in, tables out."""

from planning.draft.additions import Additions, draft_additions
from planning.draft.assumptions import list_assumptions, settings_toml
from planning.draft.network import DEFAULT_TIMEZONE, DEPOT, Choices, draft_network
from planning.draft.prices import holding_cost
from planning.draft.sightings import Sightings, gather_sightings
from planning.draft.vans import van_assumptions, with_vans

__all__ = [
    "DEFAULT_TIMEZONE",
    "DEPOT",
    "Additions",
    "Choices",
    "Sightings",
    "draft_additions",
    "draft_network",
    "gather_sightings",
    "holding_cost",
    "list_assumptions",
    "settings_toml",
    "van_assumptions",
    "with_vans",
]
