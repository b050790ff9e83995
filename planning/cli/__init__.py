"""The `vendplan` command: flags and printing, and no planning logic."""
