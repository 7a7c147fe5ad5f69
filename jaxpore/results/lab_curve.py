"""A drainage curve that a lab measured."""

import numpy as np

from jaxpore.results.record import record


@record
class LabCurve:
    """A lab's curve of the invaded share of the pore, against the pressure or the radius of the throats.

    `io.read_lab_curve` returns one, and the attributes below are also the arguments that build one. `drain`
    needs the saturation, and the pressure or the radius.

    Attributes:
        saturation: of the invading fluid, from 0 to 1, of shape (points,).
        pressure: in Pa, of shape (points,), or None. If it is given, it counts, and the fluids of `drain`
            turn it into radii.
        radius: in metres, of shape (points,), or None.
        source: the file that it was read from.
        liquid: "mercury" or "water", if its table names one.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> jaxpore.LabCurve(np.array([0, 0.4, 1]), pressure=np.array([1e4, 5e4, 9e5]))
        LabCurve(3 points from an array)
    """

    saturation: np.ndarray
    pressure: np.ndarray | None = None
    radius: np.ndarray | None = None
    source: str = "an array"
    liquid: str = ""

    def __repr__(self) -> str:
        return f"LabCurve({np.size(self.saturation)} points from {self.source})"
