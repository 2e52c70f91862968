import pytest

from zoo.labels import ill_label, is_ill, likely_typos, match_labels

PAIRS = [
    ("healthy", "stroke"),
    ("no_stroke", "stroke"),
    ("NonStroke", "Stroke"),
    ("stroke-free", "post stroke"),
    ("0", "1"),
    ("0.0", "1.0"),
    ("False", "True"),
    ("HC", "patient"),
    ("unaffected", "affected"),
]


@pytest.mark.parametrize(("well", "ill"), PAIRS)
def test_usual_pairs_stand_for_control_and_paresis_in_both_directions(well, ill):
    assert match_labels([ill, well], ["control", "paresis"]) == {well: "control", ill: "paresis"}
    assert match_labels(["control", "paresis"], [ill, well]) == {"control": well, "paresis": ill}
    assert ill_label([ill, well]) == ill
    assert likely_typos({well: 9, ill: 1}) == likely_typos({well: 1, ill: 9}) == {}


def test_numbers_and_sides_are_not_taken_for_more_than_they_say():
    assert match_labels(["0", "1", "2"], ["control", "paresis"]) == {}
    assert match_labels(["stroke"], ["control", "left"]) == {}
    assert match_labels(["left", "right"], ["control", "paresis"]) == {"left": "paresis", "right": "paresis"}
    assert not is_ill("1")
    for labels in (["1", "2"], ["left", "right"], ["control", "mild", "severe"], ["a", "b"]):
        assert ill_label(labels) is None


@pytest.mark.parametrize(
    ("rows", "typos"),
    [
        ({"control": 5, "contrl": 1, "paresis": 6}, {"contrl": "control"}),
        ({"control": 1, "cotnrol": 4, "paresis": 6}, {"cotnrol": "control"}),
        ({"healthy": 5, "contrl": 1, "stroke": 5, "storke": 1}, {"contrl": "healthy", "storke": "stroke"}),
        ({"control": 5, "controls": 1, "paresis": 6}, {"controls": "control"}),
        ({"walking": 9, "walkng": 1, "sitting": 9}, {"walkng": "walking"}),
        ({"kontroll": 5, "parese": 5}, {}),
        ({"walking": 9, "talking": 8}, {}),
        ({"group_a": 9, "group_b": 1, "class1": 9, "class2": 1, "typeA": 9, "typeB": 1}, {}),
        ({"typical": 9, "atypical": 1, "10": 9, "11": 1, "12.5": 9, "13.5": 1}, {}),
        ({"control": 9, "mild": 2, "moderate": 2, "severe": 1}, {}),
    ],
)
def test_typos(rows, typos):
    assert likely_typos(rows) == typos
