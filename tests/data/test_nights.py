import numpy as np
import pytest

from zoo.errors import ZooError
from zoo.recipe import load_recipe
from zoo.simulate.ebimu import LAYOUT, write_ebimu
from zoo.simulate.nights import simulate_night
from zoo.training.building import build

SMALL = {"model.architecture": "edis-shufflenet", "model.net": {"size": 16, "shared": True}}


def test_one_log_for_both_arms_is_read_by_its_rows_ids_and_trimmed(tmp_path):
    night = simulate_night(np.random.default_rng(3), hours=2.1)
    write_ebimu(tmp_path / "n.log", {"100-0": night["left"].values, "100-4": night["right"].values}, 5)
    (tmp_path / "cohort.csv").write_text(
        "subject,label,left,right,ids,start,end\n"
        "a,control,n.log,n.log,left=100-0 right=100-4,,\n"
        "b,paresis,n.log,n.log,left=100-4 right=100-0,0,7200\n"
    )
    model, data = build(load_recipe("edis", {**SMALL, "data.read.layout": LAYOUT}), tmp_path)
    trimmed, whole = (data.windows.take(data.windows.subject == name) for name in "ab")
    assert (len(trimmed), trimmed.start[0], len(whole)) == (2, 1800, 4)
    expected = model.features({side: arm.values[None, :, :36_000] for side, arm in night.items()})[0]
    np.testing.assert_allclose(whole.features([3])[0], expected[::-1], atol=1e-3)
    np.testing.assert_allclose(trimmed.features([1])[0, :, 3600:], expected[:, 1800:5400], atol=1e-3)
    assert (trimmed.features([1])[0, :, :3600] < 0).all()


def mix(options, data=None):
    changes = {**SMALL, "data.kind": "night-mix", "data.options": {}}
    return build(load_recipe("edis", changes).override({"data.options": options}), data)[1]


def test_windows_of_an_onset_night_change_their_label():
    windows = mix({"sleepers": 2, "onsets": 1, "hours": 0.5}).windows
    late = windows.take(windows.subject == "onset-0")
    onset = float(late.used_sources()[0].metadata["onset_s"])
    since = late.start + 7200 - onset
    assert set(late.label[since <= 0]) == {0} and set(late.label[since > 0]) == {1}
    assert since[since > 0].min() >= 1200


def test_all_nights_of_a_real_person_are_one_subject(real_data, tmp_path):
    sources = mix({"sleepers": 0, "remixes": 4}, real_data).sources
    assert len(sources) == 9 * 4 and len({source.subject for source in sources}) == 5
    with pytest.raises(ZooError, match="holds no table"):
        mix({"remixes": 4}, tmp_path)
