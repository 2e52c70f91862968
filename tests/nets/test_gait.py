import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation

import zoo
from zoo.nets.gait import CHANNELS, Gait
from zoo.nets.gait_features import GaitFeatures
from zoo.signal.pairing import pair_up
from zoo.spec import ModelSpec

SPEC = ModelSpec(architecture="inceptiontime", frontend="gait", channels=CHANNELS, rate_hz=50, window_s=2)


def test_the_channels_of_an_upright_foot():
    foot = torch.tensor([[0.3, 0.4, 1.5, 60, 80, -40], [-0.3, -0.4, 0.5, 0, 0, 20]]).T[None]
    expected = [[0.5, -0.5], [0.5, 0.5], [0.2, 0.1], [0.5, 0]]
    np.testing.assert_allclose(Gait(SPEC, pool=1)(foot, foot)[0], expected * 2, atol=1e-6)


@pytest.mark.parametrize("mirror", [1, -1])
def test_mounting_makes_no_difference(mirror):
    feet = np.random.default_rng(0).normal(0.4, 1, (2, 3, 2, 3, 100)) * np.array([1, 150])[:, None, None]
    turned = np.einsum("fij,fbkjt->fbkit", mirror * Rotation.random(2, 0).as_matrix(), feet)
    turned[:, :, 1] *= mirror  # a rate of turn keeps its direction in a mirror
    one, other = (Gait(SPEC)(*torch.from_numpy(x.reshape(2, 3, 6, 100))) for x in (feet, turned))
    np.testing.assert_allclose(one, other, atol=1e-9)


def test_the_contrast_is_the_log_ratio_of_the_feet():
    left = torch.tensor([0, 0, 1, 120, 160, 100.0])[None, :, None].expand(1, 6, 100)
    right = torch.cat([left[:, :3], left[:, 3:] / 2], 1)
    front = Gait(SPEC, contrast=True)
    features = front(left, right)
    np.testing.assert_allclose(features[0, 4:8, 0], [0, 0, 4 * np.log(2), 4 * np.log(2)], atol=0.02)
    np.testing.assert_allclose(front.swap(features), front(right, left))


def test_a_crop_keeps_a_foots_channels_together_and_the_pace():
    torch.manual_seed(0)
    cut = Gait(SPEC).augment(torch.arange(100.0).expand(8, 8, 100), crop=0.5)
    assert cut.shape == (8, 8, 50)
    np.testing.assert_allclose(cut[:, 0], cut[:, 3])
    np.testing.assert_allclose(cut.diff().mean(2), 1, atol=0.02)
    assert (cut[:, 0] - cut[:, 4]).abs().max() > 5


def test_the_features_are_those_of_numpy_and_ignore_the_order_of_the_feet():
    spec = SPEC.replace(window_s=6.4)
    left, right = torch.from_numpy(np.random.default_rng(0).normal(0.4, 1, (2, 1, 6, 320))).float()
    front, foot = GaitFeatures(spec), Gait(spec, pool=1)(left, left)[0, 1].numpy()
    alone, both = front(left, left)[0].reshape(2, 4, 19), front(left, right)
    power = np.abs(np.fft.rfft((foot - foot.mean()) * np.hanning(321)[:-1])) ** 2
    np.testing.assert_allclose(alone[0, 1, 3], np.arcsinh(np.sort(foot)[160] / 0.05), rtol=1e-5)
    np.testing.assert_allclose(
        alone[0, 1, 10], np.log(power[8:11].sum() + 0.01), rtol=1e-4
    )  # 1.15 to 1.65 Hz
    assert not alone[1].any() and both[:, 76:].all()
    assert torch.equal(front(right, left), front.swap(both))


def test_walking_feet_are_not_calibrated_like_wrists(real_data):
    walk = zoo.read(
        **{side: real_data / "gait" / "H1" / f"walk1_{side}.csv.gz" for side in ("left", "right")}
    )
    assert pair_up(walk, zoo.load("inceptiontime.gait").spec).calibrations == {}
