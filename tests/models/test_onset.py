"""The network of onset-gru, and the sequences that it trains on."""

import numpy as np
import pytest
import torch

import zoo
from zoo.models import sequences
from zoo.recipe import load_recipe
from zoo.training.building import build


def untrained(**settings):
    torch.manual_seed(0)
    return zoo.load("onset-gru", pretrained=False, window_s=1440, **settings)


def motion(batch=3, seconds=1440):
    return 0.1 * torch.rand(batch, 2, seconds, generator=torch.Generator().manual_seed(1)) ** 3


def test_swapping_the_arms_swaps_the_sides_and_nothing_else():
    model = untrained(labels=["control", "left", "right"])
    lopsided = motion() * torch.tensor([[0.2], [1]])
    with torch.no_grad():
        straight, swapped = model(lopsided), model(lopsided.flip(1))
    torch.testing.assert_close(straight[:, [0, 2, 1]], swapped)
    assert not torch.allclose(straight, swapped, atol=1e-3)


def test_a_training_step_sees_what_a_window_that_ends_there_sees():
    net, hours = untrained().chain.members[0], motion()
    with torch.no_grad():
        along = net.evidence(net.states(net.steps(net.blocks(hours)))).logsumexp(1)
        torch.testing.assert_close(along[:, 2], net(hours[..., :720]))


def test_unrecorded_seconds_and_a_bridged_gap_are_alike():
    model, unrecorded, bridged = untrained(), motion(), motion()
    unrecorded[..., :600], bridged[..., :600] = -1, 0
    with torch.no_grad():
        torch.testing.assert_close(model(unrecorded), model(bridged))


@pytest.mark.parametrize("settings", [{"window_s": 100}, {"frontend": "raw", "frontend_options": {}}])
def test_settings_that_cannot_work_are_refused(settings):
    with pytest.raises(zoo.ZooError, match="onset-gru"):
        zoo.load("onset-gru", pretrained=False, **settings)


def labelled_by_value():
    """Forty sequences whose motion is 1 while healthy and 2 when weak, plus a trace of the place."""
    torch.manual_seed(0)
    target = (torch.arange(200) >= torch.tensor([0, 70, 200, 200] * 10)[:, None]).long()
    return (1 + target + torch.arange(200) / 1000)[:, None].repeat(1, 2, 1), target


def test_rotating_keeps_every_block_on_its_side_of_the_onset():
    blocks, target = labelled_by_value()
    turned = sequences.rotate(blocks, target, 0)
    assert torch.equal(turned.floor(), blocks.floor()) and not torch.equal(turned, blocks)
    assert torch.equal(turned.sort().values, blocks)


def test_splicing_makes_onsets_whose_labels_follow_the_motion():
    blocks, target = labelled_by_value()
    joined, labels = sequences.splice(blocks, target, 0)
    assert torch.equal(joined[:, 0].floor().long() - 1, labels)
    assert (labels[::4, 0] == 0).any() and labels[::4, -1].all()


def test_injection_weakens_one_arm_exactly_where_it_changes_the_label():
    blocks, target = labelled_by_value()
    cut, labels = sequences.inject(blocks, target, 0)
    assert torch.equal((cut < 0.71 * blocks).sum(1), labels - target) and labels.sum() > target.sum()


def test_a_band_on_the_table_is_never_taught_as_weakness():
    blocks, target = (part.repeat_interleave(10, 0) for part in labelled_by_value())
    broken, labels = sequences.interrupt(blocks, target)
    assert ((labels == target) | (labels == sequences.IGNORED)).all()
    assert (labels[broken.amax(1) == 0] == sequences.IGNORED).all()
    assert ((broken.amin(1) < 0.01) & (broken.amax(1) >= 1) & (labels == 0)).any()


def test_the_mix_labels_each_minute_from_the_onset_on(real_data):
    options = {"days": [1, 1], "nights": 5, "remixes": 1}
    _, data = build(load_recipe("onset-gru.wrists", {"data.options": options}), real_data)
    assert len({source.group for source in data.sources}) == 5
    data.sources = [source for source in data.sources if source.subject in ("sleeper-3", "sleeper-4", "p1")]
    data.use(data.windows, data.windows)
    for index, source in enumerate(data.sources):
        features, minutes = data.train[index]
        onset = int(source.metadata.get("onset_s", 21_600))
        assert features.shape == (2, 21_600) and features.min() >= 0
        np.testing.assert_array_equal(minutes, np.arange(360) >= onset // 60)
