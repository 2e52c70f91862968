"""The tables of the manual and of the cards equal the files in results/."""

import pytest

from benchmarks import overview, results
from benchmarks.ship import with_results
from website import reference
from zoo import registry
from zoo.store.folder import read_config


@pytest.mark.parametrize("page", results.pages(), ids=lambda page: page.name)
def test_tables_are_those_of_the_results(page):
    text = page.read_text("utf-8")
    assert text == results.filled(text), "run make pages"


@pytest.mark.parametrize("entry", [e for e in registry.entries() if e.tag], ids=lambda entry: entry.name)
def test_a_cards_figures_are_those_of_the_results(entry):
    spec = read_config(entry.folder)
    assert with_results(spec) == spec, "run make pages"


@pytest.mark.parametrize("name", overview.TABLES)
def test_gathered_tables_follow_their_sources(name):
    assert results.read(name)["rows"] == overview.TABLES[name](), "run make pages"


def test_every_result_names_its_command_data_and_hardware():
    for path in results.FOLDER.iterdir():
        assert all(results.read(path.stem)[key] for key in ("command", "data", "hardware")), path.name


def test_the_reference_is_that_of_the_code():
    for name, text in reference.pages().items():
        assert (results.ROOT / "docs" / "reference" / name).read_text("utf-8") == text, "run make pages"


def test_an_edited_figure_is_put_right(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    results.record("speed", [{"Work": "a|b", "Seconds": 1.2345}], command="make bench", data="Simulated.")
    page = "<!-- results speed: Seconds, Work -->\n{}<!-- end -->\n"
    table = "\n| Seconds | Work |\n| --- | --- |\n| 1.23 | a\\|b |\n\n"
    assert results.filled(page.format("| 0.5 |\n")) == page.format(table)
