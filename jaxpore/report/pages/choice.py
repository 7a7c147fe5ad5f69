"""The page of any result, and its curves as data frames."""

from typing import TYPE_CHECKING, Any

from jaxpore.core.arguments import of_type
from jaxpore.report.pages.analysis import analysis_page
from jaxpore.report.pages.comparison import comparison_page
from jaxpore.report.pages.drainage import drainage_page
from jaxpore.report.pages.page import Page
from jaxpore.report.pages.prediction import prediction_page
from jaxpore.report.pages.sample_table import sample_table_page
from jaxpore.report.pages.transport import transport_page
from jaxpore.report.plots.curve_columns import columns_of
from jaxpore.results.analysis import Analysis
from jaxpore.results.comparison import Comparison
from jaxpore.results.drainage import Drainage
from jaxpore.results.kinds import RESULT_SOURCES, Result
from jaxpore.results.prediction import Prediction
from jaxpore.results.sample_table import SampleTable
from jaxpore.results.tabular import pandas_library
from jaxpore.results.transport import Transport

if TYPE_CHECKING:
    import pandas

_PAGES: dict[type, Any] = {
    Analysis: analysis_page,
    Comparison: comparison_page,
    Drainage: drainage_page,
    Prediction: prediction_page,
    SampleTable: sample_table_page,
    Transport: transport_page,
}


def page_of(result: Result) -> Page:
    return next(page for kind, page in _PAGES.items() if isinstance(result, kind))(result)


def curve_tables(result: Result) -> dict[str, "pandas.DataFrame"]:
    """Give the numbers behind the curves of a result's report, as in the report's folder curves/.

    It needs pandas.

    Args:
        result: an `Analysis`, `Comparison`, `Drainage`, `Prediction`, `SampleTable` or `Transport`.

    Returns:
        A dict of pandas DataFrames, by the name of their figure. Each column of x values is followed by the
        curves that share it, and each title has its unit. Shorter columns are filled with NaN.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> slit = np.zeros((16, 16, 16), bool)
        >>> slit[:, :, 4:12] = True  # a slit 8 voxels wide, with φ = 1/2
        >>> tables = jaxpore.report.curve_tables(jaxpore.drain(slit, radii=[5, 4, 1]))
        >>> tables["drainage"]["throat radius (voxels)"].tolist()
        [5.0, 4.0, 1.0]
    """
    frame = pandas_library().DataFrame
    figures = page_of(of_type(result, "result", Result, RESULT_SOURCES)).figures
    return {each.name: frame(columns) for each in figures if (columns := columns_of(each.draw()))}
