"""One module for each command, named after it.

A module's docstring is the command's help. `add_arguments(parser)` declares its flags, and
`run(args)` does the work and returns the exit status. Heavy imports belong inside `run`, so that
`--help` answers at once.
"""
