import math

import numpy as np
import onnxruntime
import pytest
import torch
from lightning.pytorch import Trainer
from torch.utils.data import DataLoader, TensorDataset

import zoo
from zoo.devices.base import Signal
from zoo.models.distillation import Distillation, divergence, fusion_loss
from zoo.recipe import load_recipe

SMALL = {"widths": [4, 4], "tcn_stride": 2, "hidden": 6, "lstm_stride": 8, "detail": 0.01}


@pytest.fixture(scope="module")
def fused():
    torch.manual_seed(0)
    return zoo.load("tcn-lstm", pretrained=False, num_classes=3, net=SMALL)


def test_the_loss_worked_by_hand():
    # Fusion, TCN and LSTM answer 0.9, 0.5 and 0.1; at temperature 2, that is 3/4, 1/2 and 1/4.
    # Cross-entropies: -ln(0.9 * 0.5 * 0.1) = 3.101093.
    # Divergences: 3/4 ln(3/2) + 1/4 ln(1/2) = 0.130812 and 3/4 ln 3 + 1/4 ln(1/3) = 0.549306, each times 4.
    logits = {"fusion": [math.log(9), 0.0], "tcn": [0.0, 0.0], "lstm": [0.0, math.log(9)]}
    heads = {name: torch.tensor([row, row]) for name, row in logits.items()}
    target = torch.tensor([0, 0])
    assert fusion_loss(heads, target, temperature=2, weight=0).item() == pytest.approx(3.101093)
    assert fusion_loss(heads, target, temperature=2, weight=1).item() == pytest.approx(5.821565)


def test_distillation_sends_no_gradient_to_the_teacher():
    student, teacher = (torch.randn(4, 3, requires_grad=True) for _ in range(2))
    divergence(student, teacher, 3).backward()
    assert teacher.grad is None
    torch.testing.assert_close(student.grad, 3 * ((student / 3).softmax(1) - (teacher / 3).softmax(1)) / 4)


def test_distillation_changes_what_the_branches_learn_and_not_the_fusion_head(fused):
    net, features, target = fused.chain.members[0], torch.randn(4, 18, 64), torch.tensor([0, 1, 2, 0])
    heads = [net.head.weight, net.tcn.head.weight, net.lstm.head.weight]
    gradients = []
    for weight in (0, 1):
        fused.settings = fused.settings.replace(options={"weight": weight})
        gradients.append(torch.autograd.grad(fused.training_step((features, target)), heads))
    assert [torch.equal(*pair) for pair in zip(*gradients, strict=True)] == [True, False, False]


def test_the_weight_ramps_up():
    ramp = Distillation(weight=2, ramp=0.5)
    expected = [2 * math.exp(-5), 2 * math.exp(-1.25), 2, 2]
    assert [ramp.weight_at(progress) for progress in (0, 0.25, 0.5, 1)] == pytest.approx(expected)
    assert Distillation(ramp=0).weight_at(0) == 1


@pytest.mark.filterwarnings("ignore")
def test_each_branch_is_scored_beside_the_fusion(fused):
    torch.manual_seed(1)
    features, target = torch.randn(50, 18, 64), torch.multinomial(torch.tensor([1.0, 3, 9]), 50, True)
    trainer = Trainer(logger=False, enable_progress_bar=False, accelerator="cpu")
    logged = trainer.test(fused, DataLoader(TensorDataset(features, target), 32), verbose=False)[0]
    fused.trainer = None
    for name, logits in fused.chain.members[0].heads(features).items():
        key = "test_accuracy" if name == "fusion" else f"test_accuracy_{name}"
        assert logged[key] == pytest.approx((logits.argmax(1) == target).float().mean().item())


@pytest.mark.parametrize(("branch", "has_lstm"), [("tcn", False), ("lstm", True)])
def test_a_branch_is_exported_alone(fused, cli, tmp_path, branch, has_lstm):
    assert (
        cli("export", zoo.save(fused, tmp_path / "m"), "--branch", branch, "--out", tmp_path / "b").code == 0
    )
    inputs = fused.example_inputs(7)
    expected = fused.chain.members[0].heads(torch.from_numpy(fused.features(inputs)))[branch].softmax(1)
    path = tmp_path / "b" / "model.onnx"
    np.testing.assert_allclose(
        onnxruntime.InferenceSession(path).run(None, inputs)[0], expected.detach(), atol=1e-5
    )
    assert (b"\x04LSTM" in path.read_bytes()) == has_lstm


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_all_exports_match_predict_at_batch_sizes_1_and_7(fused, tmp_path):
    samples = np.random.default_rng(0).normal(0, 0.5, (3, 6, 64 + 6 * 32)).astype(np.float32)
    result = fused.predict(
        {
            name: Signal(x, fused.spec.channels, 25)
            for name, x in zip(fused.spec.sensors, samples, strict=True)
        }
    )
    expected = np.array([list(window.probabilities.values()) for window in result.windows])
    np.testing.assert_allclose(list(result.probabilities.values()), expected.mean(0))

    zoo.export(fused, tmp_path, ["onnx", "torchscript", "pt2"])
    session = onnxruntime.InferenceSession(tmp_path / "model.onnx")
    modules = [
        torch.jit.load(tmp_path / "model.torchscript"),
        torch.export.load(tmp_path / "model.pt2").module(),
    ]
    for batch in (1, 7):
        windows = np.stack([samples[:, :, 32 * at : 32 * at + 64] for at in range(batch)], 1)
        answers = [module(*torch.from_numpy(windows)).detach() for module in modules]
        for got in (*answers, session.run(None, dict(zip(fused.spec.sensors, windows, strict=True)))[0]):
            np.testing.assert_allclose(got, expected[:batch], atol=1e-5)


@pytest.mark.parametrize("branch", ["tcn", "lstm"])
def test_a_shipped_branch_is_the_fusions_own(branch):
    shipped = zoo.load(branch).weights()
    np.testing.assert_equal(zoo.load("tcn-lstm.activity").branch(branch).weights(), shipped)
    assert load_recipe(f"{branch}.activity").fine_tune == "tcn-lstm.activity"
