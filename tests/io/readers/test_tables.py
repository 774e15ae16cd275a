import random
import tracemalloc

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.readers import _positions
from napari_idtrack.io.readers._read import read_positions
from napari_idtrack.io.readers.tables import _table, _text
from napari_idtrack.score._sides import read_truth

HEADER = "frame,individual,x,y\n"
BODY = "0,1,10.5,20.25\n0,2,30,40\n1,1,11.5,21\n1,2,,\n"
TIDY = HEADER + BODY
SEEN = [(0, "1", 10.5, 20.25), (0, "2", 30, 40), (1, "1", 11.5, 21)]
BOXES = "1,1,8.5,16.25,4,8,1,-1,-1,-1\n1,2,25,35,10,10,1,-1,-1,-1\n2,1,9.5,17,4,8,1,-1,-1,-1\n"
POINTS = (
    "frame,id,x,y,width,height,confidence\n"
    "1,1,10.5,20.25,-1.0,-1.0,1.0\n1,2,30,40,-1.0,-1.0,0.1\n2,1,11.5,21,-1.0,-1.0,1.0\n"
)
SAVED = {
    "plain": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows title": lambda text: f"B\u00e4che\n{text}".encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in text.split()
    ),
    "spaces": lambda text: text.replace(",,", ",NA,NA").replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "capitals": str.upper,
    "empty rows": lambda text: "\n,,,\n" + text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: f"Tank 3 day 2 trial 1\nx and y in each frame\n\n{text}",
    "comments": lambda text: f"# 1 2 3 4\n{text}# the end, at last\n",
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "no last line end": str.rstrip,
}


@pytest.fixture
def read(tmp_path):
    """Gives the (frame, name, x, y) of the rows that have a position."""

    def rows(content):
        path = tmp_path / "truth.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found = run_to_end(read_positions(path))
        return [
            (frame, found.names[animal], *xy)
            for frame, animal, xy in zip(found.frame, found.animal, found.xy, strict=True)
            if not np.isnan(xy).all()
        ]

    return rows


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, way):
    assert [read(SAVED[way](text)) for text in (TIDY, BOXES, POINTS)] == [SEEN] * 3


@pytest.mark.parametrize(
    "text",
    [
        'Y (px),note,ID,X [px],Frame\n21,,1,11.5,1\n40,a,2,30,0\n20.25,"b,\nc",1,10.5,0\n',
        ",frame,individual,x,y\n0,0.0,1.0,10.5,20.25\n1,0.0,02,3e1,40\n2,1.0,1,11.5,21\n",
        HEADER + BODY[:15] + "\ufeff" + HEADER + BODY[15:],
        "# " + TIDY,
        TIDY.replace(",,", ",#N/A,NaN"),
        "frame,individual,x,y,width,height\n" + BODY.replace("\n", ",5,5\n"),
        "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n" + BOXES,
        BOXES.replace(",1,-1,-1,-1", ""),
        BOXES.replace(",1,-1,-1,-1", ",-1,1,0.5"),
        BOXES + "1,1,90,90,4,4,0,-1,-1,-1\n3,7,90,90,4,4,0,-1,-1,-1\n",
    ],
)
def test_columns_and_rows_may_come_in_other_shapes(read, text):
    assert read(text) == SEEN


def test_animals_may_have_names_and_numbers_keep_their_order(read):
    rows = read(HEADER + "0,Zo\u00eb,1,1\n0,10,2,2\n0,9,3,3\n1, ZO\u00cb ,4,4\n0,#1,5,5\n")
    assert [name for _, name, *_ in rows] == ["9", "10", "#1", "Zo\u00eb", "Zo\u00eb"]


def test_rows_keep_their_animals_and_lines_from_block_to_block(read, monkeypatch):
    monkeypatch.setattr(_table, "_ROWS_AT_ONCE", 1)
    assert read(TIDY.replace("\n", "\n\n")) == read("1,5,1,1,1,1,0,-1,-1,-1\n" + BOXES) == SEEN
    with pytest.raises(idtrack.IdtrackError, match=r"line 6: .* already, on line 3"):
        read(TIDY + "0,2,1,1\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "neither a header nor rows"),
        (HEADER, "no row that counts"),
        (b"PK\3\4\x14\0\0\0", "not a text file"),
        (BODY, "line 1: .* no column 'frame'"),
        (BODY + TIDY, "line 1: .* no column 'frame'"),
        (TIDY.replace("x,y", "x (cm),y (cm)"), "line 1: .* no column 'x'"),
        ("Bild,Zeit,Tier,a,b,c\n1,1,1,5,5,1\n", "line 1: .* no column 'frame'"),
        ("frame,individual,x,y,X\n0,1,2,3,4\n", "several columns are called 'x'"),
        ("Title\n\n" + TIDY + "2,1,5 px,6\n", "line 8: x is '5 px'. Give a plain number"),
        (TIDY + "2,1,1_0,6\n", "line 6: x is '1_0'"),
        (TIDY + "2,1,5,inf\n", "line 6: y is 'inf'"),
        (TIDY + "2,1,5,\n", "line 6: y is empty. Give a number, or leave x empty too"),
        (TIDY + "2,1,5\n", "line 6: '2,1,5' does not have the 4 cells"),
        (TIDY + "2,1,5,5,6,5\n", "line 6: .* does not have the 4 cells"),
        (TIDY + '2,1,"1,234",6\n', "line 6: x is '1,234', but line 2 has '10.5'"),
        (TIDY + '2,1,"5,6\n3,1,5,6\n', "line 6: a quotation mark"),
        ("frame;id;x;y\n0;1;998;5\n1;1;1.002;5\n", "line 3: x is '1.002'. Remove a separator"),
        (TIDY + "2.5,1,5,6\n", "line 6: frame is '2.5'. Give a whole number"),
        (TIDY + "-1,1,5,6\n", "line 6: frame is '-1'. Frames count from 0"),
        (TIDY + "2,,5,6\n", "line 6: individual is empty"),
        (BOXES + "0,1,5,5,2,2,1\n", "line 4: frame is '0'. In a MOT file, frames count from 1"),
        (BOXES + "3,-1,5,5,2,2,1\n", "line 4: id is '-1'. Give each animal"),
        (BOXES + "3,1,5,5,-1,2,1\n", "line 4: width is '-1'"),
        (BOXES.replace("8.5", "?"), r"line 1: left is '\?'"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_value(read, content, message):
    with pytest.raises(idtrack.IdtrackError, match=message):
        read(content)


def test_a_late_frame_or_an_endless_line_takes_no_room(read):
    endless = b"1" * 5_000_000
    tracemalloc.start()
    try:
        assert read(HEADER + "9999999,1,5,6\n") == [(9_999_999, "1", 5, 6)]
        with pytest.raises(idtrack.IdtrackError, match=r"line 2: .* limit is 10,000,000 frames"):
            read(f"{HEADER}{10**12},1,5,6\n")
        with pytest.raises(idtrack.IdtrackError, match="limit of 100,000 characters"):
            read(endless)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_too_many_rows_animals_or_bytes_are_refused(read, monkeypatch):
    monkeypatch.setattr(_positions, "MAX_ANIMALS", 2)
    with pytest.raises(idtrack.IdtrackError, match=r"line 6: .* limit is 2 animals"):
        read(TIDY + "0,3,1,1\n")
    monkeypatch.setattr(_table, "MAX_ROWS", 3)
    with pytest.raises(idtrack.IdtrackError, match="limit of 3 rows"):
        read(TIDY)
    monkeypatch.setattr(_text, "MAX_BYTES", len(TIDY) - 1)
    with pytest.raises(idtrack.IdtrackError, match="the limit for a table"):
        read(TIDY)


def test_a_damaged_table_is_read_or_refused_but_never_crashes(read):
    draw, refused = random.Random(0), 0
    for _ in range(150):
        content = bytearray(draw.choice([TIDY, BOXES, POINTS]).encode())
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(content))
            content[at : at + draw.randint(0, 3)] = draw.choices(b'019,;.-e"# \t\n\r\0\xff')
        try:
            assert np.isfinite([row[2:] for row in read(bytes(content))]).all()
        except idtrack.IdtrackError:
            refused += 1
    assert 0 < refused < 150


def test_a_result_is_read_with_its_unsaved_corrections_and_its_table_as_it_is(known_result):
    tracking = idtrack.load(known_result)
    saved = tracking.xy
    tracking.swap(10, 1, 2)
    for path, xy in [(known_result, tracking.xy), (known_result / "trajectories.csv", saved)]:
        found = run_to_end(read_truth(path))
        assert found.names == ("1", "2", "3")
        np.testing.assert_allclose(found.xy.reshape(30, 3, 2), xy, atol=0.001)


def test_a_published_truth_in_the_point_dialect_is_read(test_data):
    found = run_to_end(read_positions(test_data / "formats" / "sowbugs5" / "human_gt_mot.txt"))
    assert (len(found.frame), len(found.names)) == (22_500, 5)
    assert found.frame[[0, -1]].tolist() == [0, 4499]
    assert found.xy[0].tolist() == [434.5, 279.0]
