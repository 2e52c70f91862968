import csv
import json
import subprocess
import sys

import pytest

import zoo

TEXT = "=<script>$\\frac{$"


@pytest.fixture
def pair(count_file):
    """The left arm moves in 30 of 120 seconds, and the right in 60."""
    return "--left", count_file("l.csv", [0, 0, 0, 10] * 30), "--right", count_file("r.csv", [0, 40] * 60)


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_pair_in_json_the_terminal_and_a_page(pair, cli, tmp_path):
    found = json.loads(cli("measure", *pair, "--affected", "right", "--json").out)
    assert found["overall"]["use_ratio"] == found["days"][0]["use_ratio"] == 2
    assert [cohort["use_ratio"] for cohort in found["reference"]] == [0.95, 0.89, 0.65, 0.56]

    done = cli("measure", *pair, "--report", tmp_path / "page.html", "--subject", TEXT)
    page = (tmp_path / "page.html").read_text()
    for shown in (done.out, page):
        assert "a use ratio of 0.50" in shown and "74 adults at home" in shown and "2024-03-01" in shown
    assert "<script" not in page and "&lt;script&gt;" in page and str(tmp_path) not in page


def test_a_cohort_takes_each_rows_side_and_keeps_going_past_a_bad_row(pair, cli, tmp_path):
    (tmp_path / "cohort.csv").write_text(
        "subject,left,right,side,dominant,start,end\n"
        f"{TEXT},l.csv,r.csv,Right,right,,\n"
        "lefty,l.csv,r.csv,,left,,\n"
        "plain,l.csv,r.csv,,,60,80\n"
        "lost,l.csv,absent.csv,,,,\n"
        "typo,l.csv,r.csv,rihgt,,,\n"
    )
    out = tmp_path / "out"
    done = cli("measure", "--data", tmp_path / "cohort.csv", "--out", out, "--workers", 1)
    rows = table(out / "recordings.csv")
    assert done.code == 2 and "absent.csv" in done.err and "rihgt" in done.err and "1 row(s) name" in done.err
    assert [row["status"] for row in rows] == ["ok", "ok", "ok", "error", "error"]
    assert [row["use_ratio"] for row in rows] == ["2.0", "2.0", "0.5", "", ""]
    assert float(rows[2]["hours_recorded"]) * 3600 == pytest.approx(20) and rows[0]["subject"] == f"'{TEXT}"
    assert [day["date"] for day in table(out / "days.csv")] == ["2024-03-01"] * 3
    assert "<script" not in (out / "report.html").read_text()

    result = zoo.measure(tmp_path / "cohort.csv", affected="right", workers=1)
    assert result.to_frame()["use_ratio"].dropna().tolist() == [2, 2, 2] and len(result.to_frame("days")) == 3


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ((), "--left"),
        (("--data", "c.csv"), "--out"),
        (("--out", "o"), "--data"),
        (("--affected", "x"), "left"),
    ],
)
def test_misuse_names_the_remedy(cli, words, remedy):
    done = cli("measure", *words)
    assert done.code == 2 and remedy in done.err


def test_measuring_a_cohort_needs_no_torch(cohort, retable, tmp_path):
    code = (
        "import sys; from zoo.cli import main; assert main(sys.argv[1:]) == 0; "
        "assert not {'torch', 'lightning', 'sklearn', 'agcounts'} & set(sys.modules)"
    )
    words = ["measure", "--data", retable(lambda rows: rows[:1]), "--out", tmp_path / "out", "--workers", "1"]
    subprocess.run([sys.executable, "-c", code, *words], check=True, capture_output=True)
