"""Time EDIS against the paper's literal image: the whole matrix, coloured, then resized."""

import time
from collections.abc import Callable

import numpy as np
import torch
from matplotlib import colormaps
from PIL import Image

import zoo
from zoo.models.edis import Edis
from zoo.nets.motion import dead_band
from zoo.nets.motion_images import OuterProduct
from zoo.simulate.nights import simulate_night

Row = tuple[str, str, str, str]


def literal_image(left: np.ndarray, right: np.ndarray, size: int) -> np.ndarray:
    """``[3, size, size]`` by the paper's steps: the outer product, imagesc and ind2rgb, then imresize."""
    matrix = np.outer(left, right)
    matrix -= matrix.min()
    if top := matrix.max():
        matrix *= 256 / top
    entries = matrix.clip(max=255).astype(np.uint8)
    colours = colormaps["viridis"](range(256)).T[:3].astype(np.float32)
    planes = (Image.fromarray(channel[entries]) for channel in colours)
    return np.stack([plane.resize((size, size), Image.Resampling.BICUBIC) for plane in planes]).clip(0, 1)


def literal_decision(model: Edis, net: torch.nn.Module, samples: dict[str, np.ndarray]) -> torch.Tensor:
    """The same work in plain steps: a literal image and one pass of timm's network for each stream."""
    cascade, magnitudes = model.cascade, []
    for values in samples.values():
        seconds = values[0].reshape(3, -1, round(model.spec.rate_hz))
        magnitudes.append(np.linalg.norm(seconds - seconds.mean(2, keepdims=True), axis=0).mean(1))
    motion = np.maximum(np.stack(magnitudes) - cascade.options.band_g, 0)
    images = (literal_image(*motion[:, -length:], cascade.options.size) for length in cascade.lengths)
    return torch.cat([net(torch.from_numpy(image)[None]).softmax(1) for image in images]).mean(0)


def _seconds(work: Callable[[], object], runs: int) -> float:
    """The median wall time, after one run to warm up."""
    times = []
    for _ in range(runs + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def _row(work: str, ours: float, peer: float, what: str) -> Row:
    return (
        work,
        f"{1000 * ours:.1f} ms",
        f"{1000 * peer:.0f} ms ({what})",
        f"{peer / ours:.0f}",
    )


@torch.no_grad()
def rows() -> list[Row]:
    """Work, our time, the peer's time and their ratio. It fails if the images differ by over 1/255."""
    from timm import create_model

    model = zoo.load("edis-resnet50")
    assert isinstance(model, Edis)
    night = simulate_night(np.random.default_rng(3), hours=2)
    samples = {side: signal.values[None] for side, signal in night.items()}
    features = model.features(samples)
    assert model.cascade.answer(torch.from_numpy(features))[1].all(), (
        "a stream that abstains would cost nothing"
    )

    motion, image = dead_band(torch.from_numpy(features), 0.015), OuterProduct(7200, 224)
    error = np.abs(image(motion)[0].numpy() - literal_image(*motion[0].numpy(), 224)).max()
    if error > 1 / 255:
        raise SystemExit(f"The fast image differs from the literal one by {255 * error:.2f}/255.")
    net = create_model("resnet50", num_classes=2).eval()
    return [
        _row(
            f"The paper's image of 120 minutes at 224 pixels (largest difference {255 * error:.2f}/255)",
            _seconds(lambda: image(motion), 50),
            _seconds(lambda: literal_image(*motion[0].numpy(), 224), 3),
            "literal matrix, colour and resize",
        ),
        _row(
            f"One decision of `edis-resnet50` from samples in memory, {model.cascade.options.size} pixels",
            _seconds(lambda: model.run(samples), 20),
            _seconds(lambda: literal_decision(model, net, samples), 3),
            "literal images, eager timm",
        ),
    ]
