"""Shares out what a depot is short of. docs/tasks/depot.md explains how."""
