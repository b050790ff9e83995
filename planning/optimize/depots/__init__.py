"""Shares out what a depot is short of. See docs/how-it-works/model.md."""
