"""The one check of an image."""

from dataclasses import replace
from typing import Any

import numpy as np

from jaxpore.core.feedback import InputError
from jaxpore.core.scan import Scan


def as_scan(image: Any) -> Scan:
    """A `Scan` of a boolean 2-D or 3-D image."""
    scan = image if isinstance(image, Scan) else Scan(np.asarray(image))
    if len(scan.shape) not in (2, 3) or 0 in scan.shape:
        raise InputError(
            f"The image has shape {scan.shape}. Pass a 2-D or 3-D array; to load a file, use `jaxpore.read`."
        )
    for volume in (scan.pore, scan.mask):
        if volume is not None and (dtype := volume[(slice(1),) * len(volume.shape)].dtype).kind != "b":
            raise InputError(
                f"The image holds {dtype}, which does not say what is pore. "
                "Pass a boolean array, such as `image == 0`."
            )
    if scan.mask is not None and tuple(scan.mask.shape) != scan.shape:
        raise InputError(
            f"The mask has shape {scan.mask.shape} and the image {scan.shape}. Give them one shape."
        )
    if scan.mask is not None and isinstance(scan.pore, np.ndarray) and isinstance(scan.mask, np.ndarray):
        return replace(scan, pore=scan.pore & scan.mask)
    return scan
