"""An image of several phases, each with a conductivity of its own."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.images import check_dimensions, wrapped
from jaxpore.core.stored_values import MOST_PHASES, among, parse_conductivities, values_text
from jaxpore.core.values import as_values, check_range, host_values


def checked_phases(image: Any, conductivities: Any) -> tuple[np.ndarray, dict[float, float]]:
    """The values of an image on the host, and the conductivity of those that were given one."""
    table = parse_conductivities(conductivities)
    check_dimensions(wrapped(image).shape, "image")
    values = host_values(as_values(image, "image", "transport"), "image")
    check_range(values, "image", -np.inf, np.inf, "Give each voxel the value of a phase.")
    # `read` turns a file's pore into True, whatever its stored value: a 0 here would be the matrix.
    if values.dtype == bool and not (
        isinstance(conductivities, Mapping)
        and all(isinstance(key, bool | np.bool_) for key in conductivities)
    ):
        raise InputError(
            f"{keyword('conductivities')} names stored values, but the image holds only True for pore and "
            "False. Give the array of stored values, or write it as in {True: 1, False: 0.01}."
        )
    check_present(values, table, "conductivities")
    if not _at_most(values, max(4 * MOST_PHASES, 2 * len(table))):
        notify(
            f"the image holds {_holdings(values)}, and all but {len(table)} of them insulate. "
            f"{keyword('conductivities')} takes single values: segment a grey scan first."
        )
    return values, table


def check_present(values: np.ndarray, wanted: Collection[float], name: str) -> None:
    """Say which of the values that the option `name` gives no voxel has. Refuse it if that is all of them."""
    if missing := [value for value in wanted if not any(among(layer, [value]).any() for layer in values)]:
        problem = f"no voxel has the value {values_text(missing)}: the sample holds {_holdings(values)}."
        if len(missing) == len(wanted):
            raise InputError(f"{problem} Give {keyword(name)} one of those.")
        notify(f"{problem} Check {keyword(name)}.")


def _at_most(values: np.ndarray, count: int) -> list[float]:
    """The distinct values, or none if there are more than `count`."""
    found: set[float] = set()
    for layer in values:
        found.update(np.unique(layer).tolist())
        if len(found) > count:
            return []
    return sorted(found)


def _holdings(values: np.ndarray) -> str:
    return values_text(_at_most(values, MOST_PHASES)) or f"levels from {values.min():g} to {values.max():g}"


def conductivity_field(values: np.ndarray, table: Mapping[float, float]) -> np.ndarray:
    """The conductivity of each voxel. Values that `table` lacks insulate."""
    field = np.zeros(values.shape, np.float32)
    for value, conductivity in table.items():
        field[among(values, [value])] = conductivity
    return field
