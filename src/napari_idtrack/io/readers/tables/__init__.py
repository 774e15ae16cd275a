"""Text tables, however they were saved, and the names that programs give their columns.

Private. Start at `_table.py`. To read one more program's table, add a row to `_programs.py`.
"""
