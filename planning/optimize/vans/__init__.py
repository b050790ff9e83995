"""Visits and vans' rounds, chosen together. See docs/how-it-works/model.md."""
