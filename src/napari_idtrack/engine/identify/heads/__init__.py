"""CNNTracker (Xu and Cheng 2017): animals are followed, and told apart, by their heads.

Private. Start at `_method.py`.
"""
