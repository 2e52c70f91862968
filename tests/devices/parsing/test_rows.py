import csv
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoo.devices.parsing.rows import parse_number, read_rows
from zoo.devices.parsing.text import decode
from zoo.errors import ZooError

CELL = st.text('ab07 ,;\t"\\é\n', max_size=6).map(str.strip)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    rows=st.lists(st.tuples(CELL.filter(bool), CELL, CELL), max_size=4),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.booleans(),
)
def test_what_a_csv_writer_saves_comes_back(tmp_path_factory, rows, separator, encoding, title):
    text, path = io.StringIO(), tmp_path_factory.getbasetemp() / "rows.csv"
    top = [["Cohort, by subject; 2024"], []] * title
    csv.writer(text, delimiter=separator).writerows(
        [*top, [" Subject", "LABEL ", "left"], ["", "", ""], *rows]
    )
    path.write_bytes(text.getvalue().encode(encoding))
    expected = [dict(zip(("subject", "label", "left"), row, strict=True)) for row in rows]
    assert [row.cells for row in read_rows(path, ["subject", "label"])] == expected


def test_a_workbook_reads_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Title"], [], ["Subject", "end"], ["007", 300.0], [], [8, 1.5]):
        sheet.append(row)
    sheet["A6"].number_format = "000"
    book.save(tmp_path / "cohort.xlsx")
    assert [(row.line, row.cells) for row in read_rows(tmp_path / "cohort.xlsx", ["subject"])] == [
        (4, {"subject": "007", "end": "300"}),
        (6, {"subject": "008", "end": "1.5"}),
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"subject,group\n1,2\n", "no column 'label'; it has subject, group"),
        (b"subject,label,Label\n", "'label' twice"),
        (b"subject,label\n1,a,b\n", "line 2: more cells"),
        (b'subject,label\n1,"a\n2,b\n', "line 2: a quote is never closed"),
        (b'subject,label\n1,"a\n2,b', "line 2: a quote is never closed"),
        (b"\x89PNG\0\0\0\1\2\3", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "neither CSV nor xlsx"),
    ],
)
def test_refusals(tmp_path, data, message):
    (tmp_path / "cohort.csv").write_bytes(data)
    with pytest.raises(ZooError, match=rf"cohort\.csv.*{message}"):
        read_rows(tmp_path / "cohort.csv", ["subject", "label"])


def test_numbers():
    spelled = {
        " 1,5": 1.5,
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1\u00a0200": 1200,
        "\u22122E-1": -0.2,
        ".5": 0.5,
    }
    assert {text: parse_number(text) for text in spelled} == spelled
    assert [parse_number(text) for text in ("", "nan", "inf", "1e999", "1_0", "1,2,3", "x")] == [None] * 7


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_decode(encoding):
    assert decode("name: Zoë €\r\nrate: 5\r".encode(encoding), "f") == "name: Zoë €\nrate: 5\n"


def test_one_stray_byte_spoils_no_other_accent():
    assert decode("Zoë,".encode() + b"Ren\xe9", "f") == "Zoë,René"


def test_a_header_without_fixed_columns_is_told_from_a_title(tmp_path):
    (tmp_path / "t.csv").write_text("Patients, 2024\nid;age\n007;71\n")
    rows = read_rows(tmp_path / "t.csv", [], lambda names: "age" in names)
    assert [row.cells for row in rows] == [{"id": "007", "age": "71"}]
    with pytest.raises(ZooError, match="none of the expected columns"):
        read_rows(tmp_path / "t.csv", [], lambda names: "sex" in names)
