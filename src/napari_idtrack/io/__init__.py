"""Other programs' files.

Private. `readers/` reads them, `importing/` makes a result of what was read, and `writers/` exports
one.
"""
