"""A wrong result must say so, and a right one must not."""

import cv2
import numpy as np


def test_an_animal_that_vanishes_in_the_open_is_an_error(draw):
    drawing = draw()
    drawing.xy[20:65, 1] = np.nan
    tracking = drawing.track(detector="threshold")
    assert (tracking.verdict, tracking.coverage) == ("check", 0.75)
    assert tracking.estimated_accuracy < 0.76
    assert "for 25% of the time an animal is missing" in tracking.warnings[0]
    assert f"(identity {np.isnan(tracking.xy[30, :, 0]).argmax() + 1})" in tracking.warnings[0]


def test_an_animal_under_a_shelter_is_none(draw):
    def roof(image, frame):
        return cv2.rectangle(image, (10, 88), (95, 130), (110, 110, 110), -1)

    tracking = draw(frames=180).filmed(roof).track(detector="threshold")
    assert tracking.coverage < 0.9
    assert (tracking.verdict, tracking.warnings) == ("good", [])


def test_an_animal_that_leaves_the_picture_is_none(draw):
    drawing = draw(frames=180)
    drawing.xy[:, 0, 0] -= 55
    tracking = drawing.track(detector="threshold")
    assert tracking.coverage < 0.9
    assert tracking.verdict == "good"


def test_the_wrong_polarity_is_named_as_the_cause(draw):
    drawing = draw()

    def glint(image, frame):
        return cv2.circle(image, (100 + frame % 3, 20), 4, (255, 255, 255), -1)

    tracking = drawing.filmed(glint).track(polarity="light", detector="threshold")
    assert tracking.verdict == "failed"
    assert "The polarity was given as light, but what moves is dark" in tracking.warnings[0]


def test_the_threshold_admits_that_it_misses_a_light_animal(draw):
    drawing = draw().but(colours=((30, 30, 30), (250, 250, 250)))
    tracking = drawing.track(detector="threshold")
    assert (tracking.verdict, tracking.coverage) == ("check", 0.5)
    assert tracking.estimated_accuracy <= 0.5
    assert "What was given for detector may not suit" in tracking.warnings[0]


def test_the_threshold_admits_that_it_follows_a_flickering_lamp(draw):
    def lamp(image, frame):
        return cv2.circle(image, (100, 20), 14 + frame % 2, (0, 0, 0), -1 if frame % 3 else 3)

    drawing = draw(1).but(colours=((115, 115, 115),)).filmed(lamp)
    tracking = drawing.track(detector="threshold")
    assert (drawing.idf1(tracking), tracking.verdict) == (0, "failed")


def test_a_return_that_no_animal_could_have_made_is_a_doubt(draw):
    drawing = draw(frames=150)
    drawing.xy[:, 1], drawing.heading[:, 1] = np.nan, 0
    drawing.xy[:90, 1] = np.column_stack([np.linspace(175, 215, 90), np.full(90, 130)])
    drawing.xy[105:, 1] = np.column_stack([np.linspace(-8, 30, 45), np.full(45, 15)])
    drawing.xy[:, 0] = np.column_stack([np.linspace(40, 130, 150), np.full(150, 70)])
    tracking = drawing.track(detector="threshold")
    returned = int(np.nanargmin(tracking.xy[140, :, 1]))
    assert tracking.probability[140, returned] < 0.5 < tracking.probability[10, returned]
    assert any(d.reason == "uncertain" and d.frame > 105 for d in tracking.doubts())
    assert any("farther away than they could have gone" in said for said in tracking.warnings)


def test_animals_that_pile_up_at_rest_both_keep_a_place_and_are_doubted(draw):
    drawing = draw(frames=300)
    way = np.clip((np.arange(300) - 220) / 80, 0, 1)[:, None]
    drawing.xy[:, 0], drawing.xy[:, 1] = [100, 74] - way * [70, 40], [100, 77] + way * [70, 40]
    drawing.heading[:] = 0
    tracking = drawing.track(detector="threshold")
    assert tracking.coverage == 1
    assert tracking.verdict == "check"
    assert "too large or too small for the animals in it" in tracking.warnings[0]
