"""Fine-tune edis-resnet50 in a plain Lightning Trainer.

    python examples/finetune_edis.py [COHORT]

Without a cohort table it makes up eight short nights. The model goes into the folder my-edis.
"""

import subprocess
import sys

from lightning.pytorch import Trainer

import zoo
from zoo.data import EbimuDataModule


def main(cohort: str = "") -> None:
    if not cohort:
        simulate = ["simulate", "ebimu", "--subjects", "8", "--hours", "1.1", "--out", cohort := "nights"]
        subprocess.run([sys.executable, "-m", "zoo", *simulate], check=True)

    model = zoo.load("edis-resnet50", lr=1e-4, balance=True)
    data = EbimuDataModule(cohort, model=model, batch_size=16, step_s=1800, trim_s=60)
    trainer = Trainer(max_epochs=1, logger=False, enable_checkpointing=False)

    model.fit_gates(data, percentile=10)  # how much motion each stream needs, from the training subjects
    trainer.fit(model, data)
    model.fit_blend(data)  # how the streams are weighed, from the validation subjects
    trainer.test(model, data)
    print(zoo.save(model, "my-edis"), "learned from:", model.spec.provenance.trained_on)


if __name__ == "__main__":
    main(*sys.argv[1:])
