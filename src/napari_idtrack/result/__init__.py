"""What a result folder holds on disk, and how it is read and replaced.

Private. Start at `_folder.py`, then `_record.py`. The fields of the stored classes are the keys of
their files, so renaming one changes the format.
"""
