"""What every result has in common, and the one way in which it is written."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from netres.base import progress
from netres.base.notes import Summary
from netres.base.paths import plain_path
from netres.base.processes import meanwhile
from netres.output.files import write_csv, write_json
from netres.output.folder import result_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Charts = Iterator[tuple[str, "Figure"]]  # by the names of their files


class Contents(NamedTuple):
    """What a kind of result may write beside its summary.json."""

    tables: tuple[str, ...]
    charts: tuple[str, ...]
    layers: tuple[str, ...] = ()  # the tables that also go into results.gpkg
    if_any: tuple[str, ...] = ()  # the tables that are left out when they have no rows
    exact: tuple[str, ...] = ()  # the tables that keep every digit
    digits: int = 8
    others: tuple[str, ...] = ()  # map.html, and files that the result writes itself

    @property
    def files(self) -> tuple[str, ...]:
        return (
            "summary.json",
            *(f"{name}.csv" for name in self.tables),
            *(f"{name}.{kind}" for name in self.charts for kind in ("png", "svg")),
            *["results.gpkg"] * bool(self.layers),
            *self.others,
        )


class Findings(NamedTuple):
    """What a report is made from."""

    summary: Summary
    tables: Mapping[str, pd.DataFrame]  # by the names of their files


class Result(ABC):
    """A summary with tables, charts and perhaps a map."""

    summary: dict[str, Any]

    @property
    def assumptions(self) -> list[str]:
        """Every default and imputed value that the figures rest on, as sentences."""
        return list(self.summary["assumptions"])

    @property
    def warnings(self) -> list[str]:
        """What may make the figures misleading, as sentences."""
        return list(self.summary["warnings"])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write every file of the result, or none.

        Parameters
        ----------
        folder
            Made if need be. An earlier result there is replaced, but no file that netres did not
            write.

        Returns
        -------
        Path
            The folder.

        Raises
        ------
        InputError
            If the files cannot be written, someone else's are in the way, or another run is
            writing there.
        """
        target = Path(folder)
        with result_folder(target) as work:
            self._write_first(work, target)
            with progress.task("Writing and drawing"), meanwhile(self._chart_job(work)):
                _write_tables(self._contents, self._findings, work)
                if draw := getattr(self, "map", None):
                    (work / "map.html").write_bytes(draw().get_root().render().encode())
        return target

    @property
    @abstractmethod
    def _contents(self) -> Contents: ...

    @abstractmethod
    def _charts(self) -> Charts: ...

    @property
    def _findings(self) -> Findings:
        return Findings(self.summary, {name: getattr(self, name) for name in self._contents.tables})

    def _chart_job(self, folder: Path) -> Callable[[], None]:
        """A result whose command starts a helper returns one that can be pickled."""
        return partial(save_charts, self._charts, folder)

    def _write_first(self, work: Path, target: Path) -> None:  # noqa: B027
        """Write any files of its own in `work`, which is to become `target`."""


def save_charts(charts: Callable[[], Charts], folder: Path) -> None:
    from netres.output.charts import save_chart

    for name, figure in charts():
        save_chart(figure, folder, name)


def _write_tables(contents: Contents, found: Findings, folder: Path) -> None:
    write_json(found.summary, folder / "summary.json")
    for name, table in found.tables.items():
        if len(table) or (len(table.columns) and name not in contents.if_any):
            digits = None if name in contents.exact else contents.digits
            write_csv(table, folder / f"{name}.csv", digits=digits)
        if len(table) and name in contents.layers:
            _write_layer(table, folder / "results.gpkg", name)


def _write_layer(table: Any, path: Path, name: str) -> None:
    from pyogrio.errors import DataLayerError, DataSourceError

    table = table.set_axis(_field_names(table.columns), axis="columns")
    if unsupported := [column for column, kind in table.dtypes.items() if kind.kind in "cm"]:
        table = table.astype(dict.fromkeys(unsupported, "string"))
    try:
        table.to_file(plain_path(path), layer=name, driver="GPKG")
    except (DataLayerError, DataSourceError) as error:
        with path.open("ab") as file:  # SQLite hides that the disk is full, and this does not
            file.write(bytes(1 << 20))
        raise OSError(f"{path.name}: {str(error).rpartition('failed: ')[2][:200]}") from error


def _field_names(columns: Iterable[object]) -> list[str]:
    """A GeoPackage ignores case and keeps two names for itself, so a user's own may gain a "_"."""
    taken, names = {"fid", "geom", "geometry", ""}, []
    for column in columns:
        name = str(column)
        while name.lower() in taken and column != "geometry":
            name += "_"
        taken.add(name.lower())
        names.append(name)
    return names
