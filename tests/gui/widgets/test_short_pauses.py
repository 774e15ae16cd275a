import sys

from napari_idtrack.gui.widgets._short_pauses import short_pauses


def test_on_windows_a_thread_waits_a_whole_millisecond(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with short_pauses():
            seconds = sys.getswitchinterval()
    assert int(seconds * 1000) == 1
