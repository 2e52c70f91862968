import numpy as np
import pytest

from zoo.errors import ZooError
from zoo.recipe import load_recipe
from zoo.training.building import build

RECIPE = load_recipe("tcn-lstm.side", {"data.options.strengths": [0.25]})


def cohort(tmp_path, label):
    random = np.random.default_rng(0)
    for sensor in ("torso", "left", "right"):
        table = np.column_stack([np.arange(100) / 25, random.normal(0.5, 0.3, (100, 6))])
        np.savetxt(
            tmp_path / f"{sensor}.csv", table, "%.4f", ",", header="time,ax,ay,az,gx,gy,gz", comments=""
        )
    (tmp_path / "cohort.csv").write_text(
        f"subject,label,torso,left,right\na,{label},torso.csv,left.csv,right.csv"
    )
    return tmp_path / "cohort.csv"


def test_the_label_names_the_arm_that_was_weakened(tmp_path):
    model, data = build(RECIPE, cohort(tmp_path, "rowing"))
    (left, first), (right, second) = data.windows[0], data.windows[1]
    assert [model.spec.labels[index] for index in (first, second)] == ["left", "right"]
    ratios = (left.std(1) / right.std(1)).reshape(3, 6)
    np.testing.assert_allclose(ratios[:, 3:], np.array([[1], [0.25], [4]]).repeat(3, 1), rtol=1e-4)
    assert ratios[1, :3].max() < 0.5 and ratios[2, :3].min() > 2, "acceleration keeps its slow part"
    assert data.sources[0].metadata["activity"] == "rowing"


def test_patients_are_refused(tmp_path):
    with pytest.raises(ZooError, match="takes all recordings as healthy"):
        _ = build(RECIPE, cohort(tmp_path, "paresis"))[1].windows
