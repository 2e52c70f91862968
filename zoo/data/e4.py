"""Two wrists, day and night, as in Wasselius et al."""

from zoo.data.source import Source
from zoo.data.table import TableDataModule
from zoo.errors import ZooError
from zoo.labels import SIDES


class E4DataModule(TableDataModule):
    """A cohort table whose ``left`` and ``right`` name E4 sessions, or files of any other wristband.

    Args:
        data: The table or a DataFrame, with the columns ``subject``, ``label``, ``left`` and ``right``.
        model: A model of two wrists. For ``fcn``, a batch is ``[batch, 2, 600]`` and ``[batch]``.
        **settings: As for ``WindowDataModule``.

    Raises:
        ZooError: If the model has other sensors, and as ``WindowDataModule`` does.

    Example:
        >>> trainer.fit(model, E4DataModule("cohort.csv", model=model, batch_size=32))
    """

    def list_sources(self) -> list[Source]:
        if set(self.spec.sensors) != set(SIDES):
            raise ZooError("data.kind 'e4' is for the sensors left and right. Use 'table' (TableDataModule).")
        return super().list_sources()
