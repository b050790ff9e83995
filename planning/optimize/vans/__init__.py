"""Visits and vans' rounds, chosen together. docs/tasks/vans.md explains the method."""
