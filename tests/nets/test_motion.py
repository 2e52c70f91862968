import numpy as np
import pytest
import torch
from scipy.signal import detrend

from benchmarks.edis import literal_image
from zoo.devices import ACCELERATION, read_signal
from zoo.nets.motion import UNRECORDED, Magnitude, Motion, contention_rate, dead_band
from zoo.nets.motion_images import JointLevels, OuterProduct
from zoo.signal.resample import resample
from zoo.simulate.nights import simulate_night
from zoo.spec import ModelSpec

FRONTEND = Motion(ModelSpec(architecture="edis-resnet18", frontend="motion", rate_hz=5, window_s=1800))


def magnitudes(left, right):
    return FRONTEND(*(torch.tensor(arm, dtype=torch.float32)[None] for arm in (left, right)))


def sleeping(seconds, seed=3):
    night = simulate_night(np.random.default_rng(seed), hours=seconds / 3600)
    return dead_band(magnitudes(night["left"].values, night["right"].values), 0.015)


def test_magnitude_is_the_mean_distance_from_the_seconds_mean_whatever_the_posture():
    swing = np.zeros((3, 10))
    swing[0, :5] = [0.3, -0.3, 0.3, -0.3, 0]
    tilted = swing[[2, 0, 1]] + np.array([[0.6], [0], [0.8]])
    tilted[1, 7] = np.nan
    np.testing.assert_allclose(magnitudes(swing, tilted)[0], [[0.24, 0], [0.24, UNRECORDED]], atol=1e-6)


def test_detrended_motion_is_the_distance_from_each_seconds_line():
    arm = np.random.default_rng(0).normal(size=(3, 40)) + np.arange(40)
    spec = ModelSpec(architecture="onset-gru", frontend="motion", rate_hz=5, window_s=8)
    found = Motion(spec, detrend=True)(*[torch.tensor(arm, dtype=torch.float32)[None]] * 2)
    wanted = np.linalg.norm(detrend(arm.reshape(3, 8, 5)), axis=0).mean(1)
    np.testing.assert_allclose(found[0, 0], wanted, atol=1e-5)


def test_equation_2_is_the_length_of_the_acceleration_less_gravity():
    free = np.random.default_rng(0).normal(0, 0.1, (3, 200))
    upright = np.array([[0, 0, 1.0]]).T * np.r_[np.tile([1.2, 0.9], 50), np.full(100, np.nan)]
    spec = ModelSpec(architecture="edis-resnet18", frontend="magnitude", rate_hz=100, window_s=2)
    found = Magnitude(spec)(*(torch.tensor(arm, dtype=torch.float32)[None] for arm in (free, upright)))[0]
    lengths = np.sqrt(free[0] ** 2 + free[1] ** 2 + free[2] ** 2)
    np.testing.assert_allclose(found, [lengths.reshape(2, 100).mean(1), [0.15, UNRECORDED]], atol=1e-6)


@pytest.mark.parametrize("noise_g", [0.001, 0.008, 0.015])
def test_noise_is_no_motion_even_where_only_one_band_is_noisy(noise_g):
    noise = np.random.default_rng(0).normal(size=(2, 3, 9000))
    assert contention_rate(dead_band(magnitudes(noise[0] * noise_g, noise[1] * 0.001), 0.015)) < 0.002


def test_mcr_counts_the_seconds_in_which_either_arm_moves():
    assert contention_rate(torch.tensor([[[0, 1, 1, 0, 0], [0, 0, 2, 3, 0.0]]])).item() == pytest.approx(
        3 / 5
    )


def assert_literal(motion, size):
    fast = OuterProduct(motion.shape[2], size)(motion)[0].numpy()
    assert np.abs(fast - literal_image(*motion[0].numpy(), size)).max() <= 1 / 255


@pytest.mark.parametrize(("seconds", "size"), [(7200, 224), (1800, 224), (1800, 32)])
def test_fast_image_is_the_literal_one(seconds, size):
    assert_literal(sleeping(seconds), size)


def test_fast_image_of_arms_that_never_rest_or_never_move():
    assert_literal(0.2 + torch.rand(1, 2, 1800, generator=torch.Generator().manual_seed(0)), 224)
    assert_literal(torch.zeros(1, 2, 600), 64)
    assert_literal(sleeping(1800) * torch.tensor([[1], [0]]), 64)


@pytest.mark.parametrize("files", [("sleep/p2n2", "sleep/p6n1"), ("dsads/p1/left", "dsads/p1/right")])
def test_fast_image_of_real_motion(files, real_data):
    arms = (
        resample(read_signal(real_data / f"{name}.csv.gz"), ACCELERATION, 5)[:, 9000:18000] for name in files
    )
    assert_literal(dead_band(magnitudes(*arms), 0.015), 224)


def test_only_the_joint_levels_see_strength():
    motion = sleeping(1800)
    weakened = motion * torch.tensor([[0.25], [1]])
    product, levels = OuterProduct(1800, 32), JointLevels(1800, 32)
    torch.testing.assert_close(product(weakened), product(motion))
    assert (levels(weakened) - levels(motion)).abs().max() > 0.1
    torch.testing.assert_close(levels(weakened.flip(1)), levels(weakened))


def test_a_bout_counts_once_at_the_sizes_of_both_arms():
    both, alone = torch.zeros(2, 1, 2, 600)
    both[0, :, 300] = alone[0, 0, 300] = 5.01
    counts = JointLevels(600, 16)(torch.cat([both, alone]))[:, 0].expm1()
    np.testing.assert_allclose(counts.sum((1, 2)), 1, atol=0.01)
    np.testing.assert_allclose([counts[0, 15, 0], counts[1, 0, 0]], 1, atol=0.01)
