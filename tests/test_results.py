"""The manual's tables equal the files in results/."""

import pytest

from benchmarks import results


@pytest.mark.parametrize("page", results.pages(), ids=lambda page: page.name)
def test_tables_are_those_of_the_results(page):
    text = page.read_text("utf-8")
    assert text == results.filled(text), "run python -m benchmarks.results"


def test_an_edited_figure_is_put_right(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    results.record("speed", [{"Work": "a|b", "Seconds": 1.2345}], command="make bench", data="Simulated.")
    page = "<!-- results speed: Seconds, Work -->\n{}<!-- end -->\n"
    table = "\n| Seconds | Work |\n| --- | --- |\n| 1.23 | a\\|b |\n\n"
    assert results.filled(page.format("| 0.5 |\n")) == page.format(table)
