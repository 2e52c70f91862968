"""What ``evaluate``, ``study``, ``check`` and ``predict`` return: a dict that a notebook can show."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import yaml

from zoo.errors import ZooError, unknown
from zoo.evaluation.findings import Findings, Plot, flat_rows

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result(dict[str, Any]):
    """The command's JSON, with its tables as DataFrames and its plots. A notebook shows it as the report.

    A copy or a pickle of it is a plain dict.

    Example:
        >>> result = zoo.evaluate("fcn", "cohort.csv")
        >>> result["subject"]["auc"], result.to_frame("subjects"), result.plot("ROC")
    """

    def __init__(
        self,
        findings: Findings,
        values: Mapping[str, Any] | None = None,
        long_tables: Mapping[str, Callable[[], "pandas.DataFrame"]] | None = None,
    ) -> None:
        """``long_tables`` holds a function for each table that is only built when it is asked for."""
        super().__init__(findings.to_dict() if values is None else values)
        self._findings, self._long = findings, dict(long_tables or {})

    def to_frame(self, table: str | None = None) -> "pandas.DataFrame":
        """One of the tables, with an interval as the columns ``x_low`` and ``x_high``.

        Args:
            table: The name of its CSV file, such as ``subjects`` or ``windows``; the first table by default.

        Raises:
            ZooError: There is no such table.

        Example:
            >>> zoo.evaluate("fcn", "cohort.csv").to_frame("missed")
        """
        from pandas import DataFrame

        tables = {found.name: found for found in self._findings.tables}
        name = next(iter(tables), "") if table is None else table
        if name in self._long:
            return self._long[name]()
        if name not in tables:
            raise unknown("table", name, [*tables, *self._long])
        return DataFrame(flat_rows(tables[name].rows) or dict.fromkeys(tables[name].columns, ()))

    def plot(self, title: str | None = None) -> "Figure":
        """The report's plots on one matplotlib figure.

        Args:
            title: That of one plot, such as ``ROC``; all by default.

        Raises:
            ZooError: There is no such plot.

        Example:
            >>> zoo.evaluate("fcn", "cohort.csv").plot().savefig("evaluation.png")
        """
        from zoo.report.plots import figure_of

        plots = [part for part in self._findings.parts if isinstance(part, Plot)]
        if not plots:
            raise ZooError("This result has nothing to plot. Its tables say why; see to_frame().")
        if not (chosen := [plot for plot in plots if title is None or plot.title.lower() == title.lower()]):
            raise unknown("plot", str(title), (plot.title for plot in plots))
        return figure_of(chosen)

    def _repr_html_(self) -> str:
        from zoo.report.findings import findings_page
        from zoo.report.page import embedded

        return embedded(findings_page(self._findings))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


for _dumper in (yaml.SafeDumper, yaml.Dumper):
    _dumper.add_representer(Result, yaml.SafeDumper.represent_dict)
