"""A result as a table: in a terminal, in Jupyter, as a DataFrame and as CSV."""

import csv
import html
import importlib
import os
from types import ModuleType
from typing import TYPE_CHECKING, Any

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import check_output, replacing
from jaxpore.results.csv_text import never_a_formula

if TYPE_CHECKING:
    import pandas


def pandas_library() -> ModuleType:
    try:
        return importlib.import_module("pandas")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "a data frame needs pandas. Run `python -m pip install pandas`, or write CSV with `to_csv`.",
            name=error.name,
        ) from error


class Tabular:
    """A result that shows as a table in a terminal and in Jupyter, and converts to a DataFrame and to CSV."""

    def table(self) -> list[list[str]]:
        """Give the headline figures as text, as the result prints them.

        Returns:
            A list of rows, each a list of strings. The first row is the header.
        """
        raise NotImplementedError

    def _rows(self) -> list[dict[str, Any]]:
        """The numbers, one dict a row."""
        raise NotImplementedError

    def to_dataframe(self) -> "pandas.DataFrame":
        """Give the result's numbers as a table, which needs pandas.

        Returns:
            A pandas DataFrame. It has a row for each cell size of an `Analysis`, each sample of a
            `Comparison` or `SampleTable`, each radius of a `Drainage`, each quantity of a `Prediction`, or
            each axis of a `Transport`. Lengths are in voxels unless a name says otherwise.
        """
        return pandas_library().DataFrame(self._rows())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows of `to_dataframe` to a CSV file. It does not need pandas.

        Args:
            path: the file, which is replaced if it exists.
        """
        rows = [{key: never_a_formula(value) for key, value in row.items()} for row in self._rows()]
        check_output(target := as_path(path))
        with (
            replacing(target) as temporary,
            temporary.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
        ):
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)

    def __repr__(self) -> str:
        table = self.table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            cells = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row)
            return f"<tr>{''.join(cells)}</tr>"

        header, *body = self.table()
        rows = line(header, "th") + "".join(line(row, "td") for row in body)
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'  # a $ in a name stays a $
