"""The `idtrack` command: `_cli.py` is its start, and each subcommand has a module.

Private. Each has a line of `HELP`, `describe(parser)` for its arguments, and `run(options)`, which
returns an exit status or None. They import the engine only in `run`, so that help comes at once.
"""
