"""Running the engine's stages into a result folder, and solving a corrected result again.

Private. Start at `_pipeline.py`, which is the method on one page. `_run.py` opens the video and
saves the result, and `_checkpoints.py` lets a stopped run go on. `_solve_again.py` is the other way
in.
"""
