"""The evidence of motion and appearance to identities and probabilities.

Private. Start at `_solve.py`. `_consensus.py` lets several solutions vote, and `_again.py` keeps to
the user's corrections.
"""
