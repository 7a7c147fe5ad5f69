"""Images and small tools for the tests of files."""

import io
import tarfile
import warnings
import zipfile

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from jaxpore.core.feedback import InputError, Notice
from jaxpore.io import read

NASTY = "<script>a=\"1\" 'b' $c$ [red] &amp; 砂岩\n=1+1"


def rock(shape=(10, 14, 19), porosity=0.25, seed=0):
    """Smooth pores without any symmetry, so that a mirrored or transposed copy differs."""
    field = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5, mode="wrap")
    return field < np.quantile(field, porosity)


ROCK = rock()
BYTES = np.where(ROCK, 0, 255).astype(np.uint8)


def heard(function, *args, **options):
    """The result, and its notices as one text. Any other warning is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", Notice)
        result = function(*args, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def assert_reads(path, expected=ROCK, **options):
    """Both whole and lazily, with a box that touches no face. Returns the scan and the notices."""
    scan, notices = heard(read, path, **options)
    assert scan.pore.dtype == bool
    np.testing.assert_array_equal(scan.pore, expected, strict=True)
    box = (slice(1, -2), slice(2, -1), slice(3, -3))[-expected.ndim :]
    np.testing.assert_array_equal(heard(read, path, lazy=True, **options)[0].pore[box], expected[box])
    return scan, notices


def assert_refused(path, message, **options):
    with pytest.raises(InputError, match=message):
        heard(read, path, **options)


def pack(path, files):
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return path
    with tarfile.open(path, "w:gz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


DISC = np.hypot(*np.ogrid[-19.5:20, -19.5:20]) < 19.5
