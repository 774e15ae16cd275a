"""The panel that saves, exports and renders a result, and its dialogs.

Private. Start at `_save_panel.py`.
"""
