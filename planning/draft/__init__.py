"""Drafts a network from telemetry, for the operator to correct. Frames in, tables out."""

from planning.draft.additions import Additions, draft_additions
from planning.draft.assumptions import list_assumptions, settings_toml
from planning.draft.evidence import Evidence, gather_evidence
from planning.draft.network import DEFAULT_TIMEZONE, Choices, draft_network

__all__ = [
    "DEFAULT_TIMEZONE",
    "Additions",
    "Choices",
    "Evidence",
    "draft_additions",
    "draft_network",
    "gather_evidence",
    "list_assumptions",
    "settings_toml",
]
