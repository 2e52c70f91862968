"""A run that is stopped says so, and goes on to the result of an unbroken one."""

import json
import multiprocessing
import os
import signal
import time

import pytest
from lightning.pytorch import Callback
from lightning.pytorch.callbacks import EarlyStopping

import zoo
from zoo.report import findings
from zoo.training import loop


class Witness(Callback):
    """Notes each epoch's learning rate, and dies in the epoch ``fatal``."""

    def __init__(self, fatal=None):
        self.fatal, self.rates = fatal, {}

    def on_train_batch_start(self, trainer, pl_module, batch, batch_idx):
        if (trainer.current_epoch, batch_idx) == (self.fatal, 1):
            raise MemoryError
        self.rates.setdefault(trainer.current_epoch, trainer.optimizers[0].param_groups[0]["lr"])


PLATEAU = {"train.schedule": "plateau", "train.patience": 0}


@pytest.mark.parametrize(
    "settings",
    [
        PLATEAU,
        PLATEAU | {"trainer.check_val_every_n_epoch": 2, "train.keep": "val_loss"},
        {"train.schedule": "cosine", "train.workers": 1, "train.keep": "last"},
        {"train.schedule": "constant", "trainer.val_check_interval": 0.5, "train.keep": "train_loss"},
    ],
    ids=["plateau", "rare validation", "cosine with a worker", "constant"],
)
def test_a_resumed_fit_equals_an_unbroken_one(settings, short_cohort, tiny, differing, tmp_path):
    def fit(out, witness):
        changes = {"trainer.max_epochs": 6, "train.augment.gain": 0.2, "trainer.callbacks": [witness]}
        return zoo.fit("fcn", short_cohort, tmp_path / out, overrides=tiny | settings | changes)

    unbroken = fit("unbroken", whole := Witness())
    with pytest.raises(MemoryError):
        fit("broken", Witness(fatal=3))
    resumed = fit("broken", rest := Witness())

    assert rest.rates == {epoch: whole.rates[epoch] for epoch in (3, 4, 5)}
    assert not differing(resumed, unbroken)
    if settings["train.schedule"] == "plateau":
        assert whole.rates[5] < whole.rates[3] < whole.rates[0]


def test_a_run_that_had_stopped_early_trains_no_further(short_cohort, tiny, tmp_path, monkeypatch):
    def fit(witness):
        callbacks = [witness, EarlyStopping("val_loss", min_delta=99, patience=1)]
        zoo.fit("fcn", short_cohort, tmp_path, overrides=tiny | {"trainer.callbacks": callbacks})

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(loop, "calibrate", lambda *_: 1 / 0)
        fit(first := Witness())
    fit(second := Witness())
    assert (list(first.rates), second.rates) == ([0, 1], {})


def test_a_damaged_checkpoint_starts_the_run_anew(short_cohort, tiny, tmp_path, caplog):
    settings = tiny | {"trainer.max_epochs": 2}
    with pytest.raises(MemoryError):
        zoo.fit("fcn", short_cohort, tmp_path, overrides=settings | {"trainer.callbacks": [Witness(1)]})
    (checkpoint,) = tmp_path.glob(".resume-*/last.ckpt")
    checkpoint.write_bytes(checkpoint.read_bytes()[:5000])
    zoo.fit("fcn", short_cohort, tmp_path, overrides=settings | {"trainer.callbacks": [again := Witness()]})
    assert list(again.rates) == [0, 1] and "damaged" in caplog.text


def test_only_validated_weights_are_kept(short_cohort, tiny, differing, tmp_path):
    settings = tiny | {"train.schedule": "constant", "trainer.check_val_every_n_epoch": 2}
    two, three = (
        zoo.fit("fcn", short_cohort, tmp_path / str(n), overrides=settings | {"trainer.max_epochs": n})
        for n in (2, 3)
    )
    assert not differing(two, three)


WAITS_FOR_ITS_SIGNAL = """
import itertools, os, pathlib, sys, time
import zoo.cli
from zoo.models.classifier import Classifier

os.environ["ZOO_CACHE"], sys.stderr = cache, open(log, "w", buffering=1)
step, count = Classifier.training_step, itertools.count()

def slow(model, batch, batch_idx):
    if next(count) == steps:
        print("waiting", file=sys.stderr)
        time.sleep(600)
    return step(model, batch, batch_idx)

Classifier.training_step = slow
"""


def stopped(number, call, steps, folder):
    """The exit code and the messages of a process that gets a signal after so many training steps."""
    context, log = multiprocessing.get_context("forkserver"), folder / "stderr.txt"
    context.set_forkserver_preload(["zoo.studies.kfold"])  # imports torch once for all of these tests
    log.write_text("")
    names = {"cache": os.environ["ZOO_CACHE"], "log": str(log), "steps": steps}
    process = context.Process(target=exec, args=(WAITS_FOR_ITS_SIGNAL + call, names))
    process.start()
    try:
        while "waiting" not in log.read_text():
            assert process.is_alive(), log.read_text()
            time.sleep(0.05)
        os.kill(process.pid, number)
        process.join(120)
    finally:
        process.kill()
    return process.exitcode, log.read_text()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("command", ["fit", "study"])
def test_real_signals_end_a_command_with_an_error_and_lose_nothing(
    command, short_cohort, tiny, differing, tmp_path
):
    settings = tiny | PLATEAU | {"trainer.max_epochs": 4, "study": {"folds": 2, "resamples": 10}}
    words = [
        command,
        "fcn",
        f"--data={short_cohort}",
        *(f"--{k}={json.dumps(v)}" for k, v in settings.items()),
    ]
    out, model = tmp_path / "broken", "model" if command == "study" else ""
    call = f"sys.exit(zoo.cli.main({[*words, f'--out={out}']}))"

    code, said = stopped(signal.SIGTERM, call, 5, tmp_path)
    assert code == 143 and "SIGTERM" in said and "Traceback" not in said
    code, said = stopped(signal.SIGKILL, call, 2, tmp_path)
    assert code == -9 and "Resuming after epoch" in said
    assert not {"config.json", "model", "report.html", "results.json"} & {path.name for path in out.iterdir()}

    # In processes like the stopped ones, so that nothing which other tests left in this one plays a part.
    for name in ("broken", "unbroken"):
        call = f"import sys, zoo.cli; sys.exit(zoo.cli.main({[*words, f'--out={tmp_path / name}']}))"
        prelude = f"import os; os.environ['ZOO_CACHE'] = {os.environ['ZOO_CACHE']!r}; "
        process = multiprocessing.get_context("forkserver").Process(target=exec, args=(prelude + call, {}))
        process.start()
        process.join(300)
        assert process.exitcode == 0
    if command == "study":
        resumed, unbroken = (tmp_path / name / "tables" / "windows.csv" for name in ("broken", "unbroken"))
        assert resumed.read_text() == unbroken.read_text()
    assert not differing(zoo.load(out / model), zoo.load(tmp_path / "unbroken" / model))


@pytest.mark.parametrize(
    ("number", "error"), [(signal.SIGTERM, SystemExit), (signal.SIGINT, KeyboardInterrupt)]
)
def test_a_signal_to_a_python_program_is_no_success(number, error, short_cohort, tiny, tmp_path):
    class Signals(Callback):
        def on_train_batch_end(self, *_):
            signal.raise_signal(number)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(error) as stop:
            zoo.fit("fcn", short_cohort, tmp_path, overrides=tiny | {"trainer.callbacks": [Signals()]})
    finally:
        signal.signal(signal.SIGINT, before)
    assert getattr(stop.value, "code", 143) == 143


def test_a_studys_outputs_change_together(short_cohort, tmp_path, monkeypatch):
    def study(about):
        settings = {"model.window_s": 120, "model.net.trees": 3, "about.trained_on": about}
        settings |= {"study": {"folds": 2, "resamples": len(about)}}
        zoo.study("kfold-quick", short_cohort, tmp_path, overrides=settings)
        return files()

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*.*") if "work" not in path.parts}

    study("The first.")
    (tmp_path / "model" / "notes.txt").write_text("mine")
    first = files()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(findings, "findings_page", lambda _: 1 / 0)
        study("The second, with other intervals.")
    assert files() == first
    second = study("The second, with other intervals.")
    changed = {path.name for path in first if first[path] != second[path]}
    assert {"README.md", "report.html", "results.json"} <= changed and "notes.txt" not in changed
