"""Shares out what a depot is short of. docs/depot.md explains how."""
