"""Visits and vans' rounds, chosen together. docs/vans.md explains the method."""
