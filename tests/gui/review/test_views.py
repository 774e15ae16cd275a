from dataclasses import replace

import numpy as np
import pytest
from qtpy.QtCore import QEvent, QPoint, QPointF, Qt
from qtpy.QtGui import QMouseEvent, QTextDocumentFragment, QWheelEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

import napari_idtrack as idtrack
from napari_idtrack.gui._launch import has_display
from napari_idtrack.gui.review._likeness import LikenessView
from napari_idtrack.gui.review._looks_plot import LooksPlot
from napari_idtrack.gui.review._timeline import Timeline
from napari_idtrack.gui.widgets._message import Message
from napari_idtrack.result._annotations import Annotations
from napari_idtrack.result._corrections import Annotate
from napari_idtrack.review._corrected_grid import CorrectedGrid
from napari_idtrack.review._embedding import holders

pytestmark = pytest.mark.skipif(not has_display(), reason="needs a display")

LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
NO_KEY = Qt.KeyboardModifier.NoModifier
NAME = "<b>Ada</b> & co"


@pytest.fixture
def tracking(known_result):
    tracking = idtrack.load(known_result)
    tracking._result.commit(lambda: Annotate(annotations=Annotations(names={2: NAME})))
    return tracking


@pytest.fixture
def place(qtbot):
    """Shows a widget as wide as the dock, without taking the focus from the shared viewer."""

    def show(widget):
        qtbot.addWidget(widget)
        widget.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        widget.resize(380, widget.height())
        widget.show()
        return widget

    return show


def heard(signal):
    calls = []
    signal.connect(lambda *values: calls.append(values))
    return calls


def move(widget, at, buttons=NO_BUTTON):
    at = QPointF(at)
    event = QMouseEvent(QEvent.Type.MouseMove, at, at, NO_BUTTON, buttons, NO_KEY)
    QApplication.sendEvent(widget, event)


def tip_at(widget, at):
    move(widget, at)
    return QTextDocumentFragment.fromHtml(widget.toolTip()).toPlainText()


def wheel(widget, at, notches):
    phase, turn = Qt.ScrollPhase.NoScrollPhase, QPoint(0, 120 * notches)
    event = QWheelEvent(QPointF(at), QPointF(at), QPoint(), turn, NO_BUTTON, NO_KEY, phase, False)
    QApplication.sendEvent(widget, event)


def cell(timeline, frame, identity):
    at = timeline.place(frame, identity)
    return QPoint(int(at.x()), int(at.y()))


def colours(timeline, *cells):
    image = timeline.grab().toImage()
    return [image.pixel(cell(timeline, *one) * image.devicePixelRatio()) for one in cells]


def test_a_click_on_the_timeline_goes_there_and_a_drag_keeps_its_row(tracking, place):
    timeline = place(Timeline())
    timeline.show_result(tracking._result)
    went = heard(timeline.went)
    QTest.mousePress(timeline, LEFT, pos=cell(timeline, 12, 2))
    move(timeline, cell(timeline, 20, 3), LEFT)
    move(timeline, QPoint(900, -50), LEFT)
    QTest.mouseRelease(timeline, LEFT)
    timeline.show_frame(7, 2)
    QTest.mouseClick(timeline, LEFT, pos=QPoint(10, cell(timeline, 0, 3).y()))
    assert went == [(12, 2), (20, 2), (29, 2), (7, 3)]
    assert tip_at(timeline, cell(timeline, 27, 3)) == "Animal 3\nFrame 27: missing"
    assert NAME in tip_at(timeline, cell(timeline, 3, 2))
    timeline.show_result(None)
    QTest.mouseClick(timeline, LEFT, pos=QPoint(100, 8))
    assert len(went) == 4 and timeline.focusPolicy() == Qt.FocusPolicy.NoFocus


def test_the_timeline_shows_a_correction_and_its_undoing(tracking, place):
    timeline = place(Timeline())
    timeline.show_result(tracking._result)
    before = timeline.grab().toImage()
    for change, same in (lambda: tracking.swap(5, 1, 3, until=9), False), (tracking.undo, True):
        change()
        timeline.refresh()
        assert (timeline.grab().toImage() == before) is same


@pytest.mark.parametrize("animals", [100, 130])
def test_one_doubtful_frame_of_a_long_crowded_video_is_seen_and_reached(
    tracking, place, qtbot, animals
):
    shape = 5000, animals
    who, chance = np.zeros(shape, np.int32), np.ones(shape, np.float32)
    chance[3210, 41], who[1000, 41] = 0.2, -1
    record = replace(tracking._result.identities.record, who=who, probability=chance)
    tracking._result.identities = CorrectedGrid(record, tracking._result.data)
    timeline = place(Timeline())
    timeline.show_result(tracking._result)
    qtbot.waitUntil(lambda: not timeline._overview.stale())
    assert timeline.height() <= 130
    assert len(set(colours(timeline, (3210, 42), (1000, 42), (2000, 42)))) == 3
    went, doubt = heard(timeline.went), cell(timeline, 3210, 42)
    QTest.mouseClick(timeline, LEFT, pos=doubt)
    assert went == [(3210, 42)]

    wheel(timeline, doubt, 5)
    start, stop = timeline.span
    assert stop - start < 1000 and abs(cell(timeline, 3210, 42).x() - doubt.x()) < 10
    timeline.show_frame(4999, 1)
    assert timeline.span == (5000 - (stop - start), 5000)
    wheel(timeline, doubt, -9)
    assert timeline.span == (0, 5000)


def test_a_click_on_a_likeness_chooses_its_identity(tracking, place):
    likeness = place(LikenessView())
    likeness.show_body(tracking._result, 28, int(tracking._result.identities.surplus(28)[0]))
    chosen = heard(likeness.chosen)
    boxes = {card.candidate.identity: card.box for card in likeness.cards}
    assert next(iter(boxes)) == 3 and all(map(likeness.rect().contains, boxes.values()))
    for at in boxes[3].center(), QPoint(5, 80), boxes[2].center():
        QTest.mouseClick(likeness, LEFT, pos=at)
    assert NAME in tip_at(likeness, boxes[2].center())
    assert "%" not in tip_at(likeness, boxes[3].center())
    likeness.show_body(tracking._result, 28, None)
    QTest.mouseClick(likeness, LEFT, pos=boxes[3].center())
    assert chosen == [(3,), (2,)] and likeness.focusPolicy() == Qt.FocusPolicy.NoFocus


def test_without_the_blobs_the_likeness_has_no_pictures_but_the_same_candidates(tracking, place):
    seen = []
    for _ in range(2):
        likeness = place(LikenessView())
        likeness.show_body(tracking._result, 28, int(tracking._result.identities.who[28, 0]))
        seen.append((likeness.grab().toImage(), [card.candidate for card in likeness.cards]))
        (tracking._result.data / "runs.bin").unlink(missing_ok=True)
    assert seen[0][0] != seen[1][0] and seen[0][1] == seen[1][1] != []


def test_the_plot_is_made_when_shown_follows_corrections_and_takes_clicks(tracking, place, qtbot):
    cells = tracking._result.identities
    bodies = np.sort(cells.who[::2][cells.who[::2] >= 0])
    points = 10 * np.eye(4)[holders(cells, bodies)]
    points += np.random.default_rng(0).normal(size=points.shape)
    cells.beliefs = replace(cells.beliefs, plotted=bodies, points=points.astype(np.float16))
    plot = LooksPlot(Message())
    plot.show_result(tracking._result)
    assert not plot._job.busy
    place(plot)
    qtbot.waitUntil(plot.scatter.isVisible, timeout=120_000)
    assert plot.verdict.text().startswith("100% of the points")
    unpicked = plot.grab().toImage()
    plot.show_identity(2)
    assert plot.grab().toImage() != unpicked

    went, point = heard(plot.went), bodies.tolist().index(cells.who[10, 0])
    at = QPointF(*plot.scatter.places[point]).toPoint()
    QTest.mouseClick(plot.scatter, LEFT, pos=at)
    tracking.swap(0, 1, 2, until=21)
    plot.refresh()
    QTest.mouseClick(plot.scatter, LEFT, pos=at)
    assert went == [(10, 1), (10, 2)] and not plot._job.busy
    assert tip_at(plot.scatter, at) == f"Animal 2 {NAME}\nFrame 10"
    assert not plot.verdict.text().startswith("100%")


def test_a_result_without_points_says_why(tiny_result, place, qtbot):
    plot = place(LooksPlot(Message()))
    plot.show_result(idtrack.load(tiny_result)._result)
    qtbot.waitUntil(lambda: not plot._job.busy)
    assert "motion alone" in plot.verdict.text() and not plot.scatter.isVisible()
