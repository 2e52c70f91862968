import torch
from lightning.pytorch import Trainer
from torch.utils.data import DataLoader, TensorDataset


def trainer(**options):
    """A plain Trainer of one epoch that prints nothing."""
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    plain = {"max_epochs": 1, "num_sanity_val_steps": 0, "enable_checkpointing": "callbacks" in options}
    return Trainer(accelerator="cpu", **quiet | plain | options)


def loader(model, seed=0):
    """One batch of the documented form."""
    features = torch.from_numpy(model.features(model.example_inputs(3, seed)))
    return DataLoader(TensorDataset(features, torch.tensor([0, 1, 1 - seed])), batch_size=3)
