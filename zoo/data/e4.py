"""Two wrists, day and night, as in Wasselius et al."""

from zoo.data.source import Source
from zoo.data.table import TableDataModule
from zoo.errors import ZooError
from zoo.labels import SIDES


class E4DataModule(TableDataModule):
    """A cohort table whose ``left`` and ``right`` name E4 sessions, or files of any other wristband."""

    def list_sources(self) -> list[Source]:
        if set(self.spec.sensors) != set(SIDES):
            raise ZooError("data.kind 'e4' is for the sensors left and right. Use the kind 'table'.")
        return super().list_sources()
