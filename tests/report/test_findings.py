import base64
import csv
import json

import pytest

from zoo.evaluation.findings import Findings, Plot, Table
from zoo.report.findings import readable, write_findings
from zoo.report.plots import draw

HOSTILE = "=<script>alert(1)</script>"


def test_users_text_stays_text(tmp_path):
    rows = [{HOSTILE: HOSTILE, "auc": -0.5, "auc_interval": [-1.0, float("nan")]}]
    parts = [Table("t", HOSTILE, rows, HOSTILE), Plot("matrix", HOSTILE, {"$a_{": [1, 2], HOSTILE: [3, 4]})]
    page = write_findings(Findings(HOSTILE, [HOSTILE], parts=parts, warnings=[HOSTILE]), tmp_path)
    assert "<script" not in page.read_text()
    with (tmp_path / "tables" / "t.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            [f"'{HOSTILE}", "auc", "auc_low", "auc_high"],
            [f"'{HOSTILE}", "-0.5", "-1.0", ""],
        ]
    assert json.loads((tmp_path / "results.json").read_text())["tables"]["t"][0][HOSTILE] == HOSTILE


def test_the_tables_of_an_earlier_run_go(tmp_path):
    for name in ("old", "new"):
        write_findings(Findings("", parts=[Table(name, "", [{"a": 1}])]), tmp_path)
    assert [path.name for path in (tmp_path / "tables").iterdir()] == ["new.csv"]


def test_an_interval_stands_beside_its_value():
    rows = [{"n": 1200, "f1": 0.5, "f1_interval": [0.25, 1.0]}, {"n": 3, "f1": None, "f1_interval": None}]
    assert readable(rows) == [["n", "f1"], ["1,200", "0.500 (0.250 to 1.000)"], ["3", "n/a"]]


@pytest.mark.parametrize(
    ("kind", "series"),
    [
        ("points", {"a": ([1, 2], [0.5, None])}),
        ("bars", {"a": (["x", "y"], [0.5, None], [0.4, None], [0.6, None]), "b": (["y"], [0.2])}),
        ("histogram", {"a": [1, 2, None], "b": []}),
        ("ranks", {"a": 2.0, "b": 2.0, "c": 2.0}),
    ],
)
def test_plots_bear_ties_and_missing_values(kind, series):
    assert base64.b64decode(draw(Plot(kind, "", series, mark=1)).split(",")[1]).startswith(b"\x89PNG")
