"""The network detector, and teaching it from sure blobs and the user's examples.

Start at `_network.py` for what it sees and gives, and at `_teaching.py` for how it learns.
"""
