"""Tables of situations."""

import pytest

from calibrator.errors import InputError
from calibrator.records import read_table

CLEAN = "action,load_ratio,span\nsnow,0.25,6000\nwind,0.5,7500.5\nsnow,0.75,3200\n"
COLUMNS = {"action": ["snow", "wind", "snow"], "load_ratio": [0.25, 0.5, 0.75], "span": [6000, 7500.5, 3200]}


def read(text, needed=tuple(COLUMNS)):
    sheet = read_table(text.encode(), "members.csv", needed=needed)
    return {name: cells.tolist() for name, cells in sheet.columns.items()}, " ".join(sheet.notes)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", " ; ").replace(".", ","),
        CLEAN.replace("load_ratio,span", "Load Ratio (-),SPAN [mm]"),
        CLEAN.replace("span\n", "span\n,-,mm\n"),
        CLEAN.replace("span\n", "span\n,-,-\n"),
        "Members,,\n,Values,\n" + CLEAN + ",,\n",
        "".join(f"{row or ''},{line}\n" for row, line in enumerate(CLEAN.splitlines())),
    ],
)
def test_every_form_gives_the_clean_table(text):
    assert read(text)[0] == COLUMNS


@pytest.mark.parametrize("text", ["V\nO.1\n0.2\n0.3\n", "case,V\nA,O.1\nB,0.2\nC,0.3\n"])
def test_a_mistyped_first_row_is_not_dropped_in_silence(text):
    assert "row 2: 'O.1' is taken as a name" in read(text, ["V"])[1]


def test_names_that_differ_in_case_stay_apart():
    assert read("c,C\n1,2\n3,5\n", ["c", "C"])[0] == {"c": [1, 3], "C": [2, 5]}


def test_labels_may_look_like_gaps_or_statistics():
    labels = ["min", "none", "mean", "max"]
    text = "case,k\n" + "".join(f"{label},{k}\n" for k, label in enumerate(labels, 5))
    assert read(text, ["case", "k"]) == ({"case": labels, "k": [5, 6, 7, 8]}, "")


def test_a_table_may_hold_only_labels():
    assert read("site,zone\nnorth,A\nsouth,B\n", [])[0] == {"site": ["north", "south"], "zone": ["A", "B"]}


def test_accents_are_composed_and_near_labels_noted():
    assert read("site,k\nBru\u0308cke,1\nBrücke,2\n", [])[0]["site"] == ["Brücke"] * 2
    assert "'Snow' and 'snow' count as two labels" in read(CLEAN.replace("wind", "Snow"))[1]


def test_a_dirty_column_that_is_not_needed_becomes_labels():
    columns, notes = read("mark,k\n101,1\n102,2\n103a,4\n", ["k"])
    assert columns == {"mark": ["101", "102", "103a"], "k": [1, 2, 4]}
    assert "row 4, column 'mark'" in notes


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN.replace("6000", "6OOO"), "row 2, column 'span': '6OOO' is not a number"),
        (CLEAN.replace("0.5", ""), "row 3, column 'load_ratio' has no value"),
        (CLEAN.replace("wind", ""), "row 3, column 'action' has no value"),
        (CLEAN.replace("span", "action"), "'action' is repeated, in columns 1 and 3"),
        (CLEAN + "Total,1.5,16700.5\n", "row 5, column 'action': 'Total'"),
        (CLEAN + "Mean,0.5,5566.8\n", "row 5, column 'action': 'Mean'"),
        (CLEAN + ",1.5,16700.5\n", "row of totals"),
        (CLEAN.partition("\n")[2], "no header"),
    ],
)
def test_a_doubtful_table_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        read(text)
