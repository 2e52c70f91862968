import numpy as np
import onnx
import pytest

import zoo
from zoo.runtime.session import OnnxModel


@pytest.mark.parametrize("name", ["fcn", "edis-shufflenet"])
def test_the_front_end_runs_apart_on_pieces_of_any_length(name):
    model, exported = zoo.load(name), zoo.load_onnx(name)
    inputs = model.example_inputs(2)
    whole = model.features(inputs)
    hop, context = exported.framing
    assert exported.framing == model.framing
    piece = {sensor: samples[..., 20 * hop - context : 27 * hop] for sensor, samples in inputs.items()}
    for runner in (model, exported):
        np.testing.assert_allclose(
            runner.features(piece)[..., context // hop :], whole[..., 20:27], atol=1e-6
        )
    np.testing.assert_allclose(exported.score(whole), model.score(whole), atol=1e-5)
    np.testing.assert_allclose(exported.session.run(None, inputs)[0], model.score(whole), atol=1e-5)


def test_a_graph_in_one_piece_still_gives_features_that_it_can_score(tmp_path):
    graph = onnx.load(zoo.pull("fcn"))
    kept = {entry.key: entry.value for entry in graph.metadata_props if entry.key != "framing"}
    onnx.helper.set_model_props(graph, kept)
    onnx.save(graph, tmp_path / "model.onnx")
    model, exported = zoo.load("fcn"), OnnxModel(tmp_path)
    inputs = model.example_inputs(2)
    assert exported.framing is None
    np.testing.assert_allclose(exported.score(exported.features(inputs)), model.run(inputs), atol=1e-5)
