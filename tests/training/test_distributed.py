"""What a recipe's ``trainer`` section hands to Lightning."""

import csv
import json
import subprocess
import sys

import pytest
from lightning.pytorch.plugins.environments import SLURMEnvironment

import zoo
from zoo.training.trainer import make_trainer

SMALL = {"model.net.pool": 30, "trainer.max_epochs": 2, "trainer.accelerator": "cpu", "train.batch_size": 4}


def last_epoch(out):
    with next(out.glob("logs/**/metrics.csv")).open(newline="") as file:
        return {name: float(value) for row in csv.DictReader(file) for name, value in row.items() if value}


def test_two_processes_give_the_figures_of_one(cohort, retable, tmp_path):
    held = ["sim001", "sim002", "sim004"]
    settings = SMALL | {"trainer.devices": 2, "trainer.strategy": "ddp", "trainer.logger": "csv"}
    settings |= {
        "data.split": {"val": 0, "val_subjects": held},
        "train.calibrate": False,
        "train.keep": "last",
    }
    command = [sys.executable, "-m", "zoo", "fit", "fcn", "--data", cohort, "--out", tmp_path / "out"]
    command += [f"--{key}={json.dumps(value)}" for key, value in settings.items()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0, done.stderr

    validation = retable(lambda rows: [row for row in rows if row["subject"] in held])
    single = zoo.evaluate(tmp_path / "out", validation, resamples=10)["window"]
    logged = last_epoch(tmp_path / "out")
    (card,) = zoo.load(tmp_path / "out").spec.provenance.results.values()
    # Nine windows do not divide by two, so a padded sampler would count one twice and move the loss.
    assert card["windows"] == single["count"] == 9
    assert logged["val_loss"] == pytest.approx(single["log_loss"], abs=1e-5)
    for name in ("auc", "accuracy"):
        assert [logged[f"val_{name}"], card[name]] == pytest.approx([single[name]] * 2, abs=1e-4)
    # 27 windows and their swapped copies make 7 batches an epoch for each of two processes, 14 for one.
    assert logged["step"] == 2 * 7 - 1


def test_slurm_gives_each_process_its_rank(monkeypatch, tmp_path):
    job = {
        "NTASKS": 4,
        "NTASKS_PER_NODE": 2,
        "NNODES": 2,
        "PROCID": 3,
        "LOCALID": 1,
        "NODEID": 1,
        "JOB_NAME": "x",
    }
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    for package in ("fabric.utilities", "pytorch.utilities"):
        monkeypatch.setattr(f"lightning.{package}.rank_zero.rank_zero_only.rank", 0)  # restored afterwards
    settings = {
        "accelerator": "cpu",
        "devices": 2,
        "num_nodes": 2,
        "strategy": "ddp",
        "precision": "bf16-mixed",
    }
    trainer = make_trainer(settings, tmp_path, [])
    assert isinstance(trainer.strategy.cluster_environment, SLURMEnvironment)
    assert (trainer.world_size, trainer.global_rank, trainer.precision) == (4, 3, "bf16-mixed")


def test_every_trial_of_a_study_keeps_its_log(cohort, tmp_path):
    settings = {"trainer.logger": "csv", "trainer.max_epochs": 1, "train.batch_size": 32}
    settings |= {"study": {"folds": 2, "final": False, "resamples": 10}}
    zoo.study("fcn", cohort, tmp_path, overrides=SMALL | settings)
    assert len(list(tmp_path.glob("logs/fold-*/csv/*/metrics.csv"))) == 2
    assert "val_auc" in last_epoch(tmp_path)


def test_a_study_refuses_several_processes(cohort, tmp_path):
    with pytest.raises(zoo.ZooError, match="--share"):
        zoo.study("fcn", cohort, tmp_path, overrides={"trainer.devices": 2})


@pytest.mark.parametrize("recipe", ["fcn", "knn"])
def test_a_run_on_one_device_ignores_the_schedulers_ranks(recipe, cli, short_cohort, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_NTASKS", "4")
    monkeypatch.setenv("SLURM_PROCID", "1")
    monkeypatch.setattr("lightning.fabric.utilities.rank_zero.rank_zero_only.rank", 1)  # as read on import
    words = ["--model.window_s=120", "--trainer.max_epochs=1"]
    done = cli("fit", recipe, "--data", short_cohort, "--out", tmp_path, *words)
    assert done.code == 0 and "trains alone" in done.err and (tmp_path / "config.json").exists()


def test_a_job_that_does_not_fit_the_recipe_is_a_clear_error(monkeypatch, tmp_path):
    monkeypatch.setenv("SLURM_NTASKS", "4")
    with pytest.raises(zoo.ZooError, match="ntasks-per-node"):
        make_trainer({"accelerator": "cpu", "devices": 4, "strategy": "ddp"}, tmp_path, [])
