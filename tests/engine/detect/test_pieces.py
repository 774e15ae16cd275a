import cv2
import numpy as np
import pytest

from napari_idtrack.engine.detectors.learning._pieces import join_pieces

LENGTH = 60


def bodies(*centres):
    mask = np.zeros((200, 300), np.uint8)
    for centre in centres:
        cv2.ellipse(mask, (centre, (LENGTH, 24), 0), 255, -1)
    return mask


def parts(mask, animals):
    return cv2.connectedComponents(join_pieces(mask, animals, LENGTH, 40))[0] - 1


@pytest.mark.parametrize(("animals", "expected"), [(2, 2), (3, 3)])
def test_a_body_behind_a_wire_is_one_unless_an_animal_would_then_be_lacking(animals, expected):
    mask = bodies((60, 50), (200, 150))
    mask[:100, 66:72] = 0
    assert parts(mask, animals) == expected


def test_joining_a_body_leaves_the_neighbour_that_touches_it_apart():
    mask = bodies((60, 50), (60, 77))
    mask[:64, 58:62] = 0
    labels = cv2.connectedComponents(join_pieces(mask, 2, LENGTH, 40))[1]
    assert labels[50, 45] == labels[50, 75] != labels[77, 60]


def test_a_speck_elsewhere_does_not_make_one_animal_of_two():
    mask = bodies((60, 50), (60, 77))
    cv2.circle(mask, (250, 150), 6, 255, -1)
    assert parts(mask, 2) == 3
