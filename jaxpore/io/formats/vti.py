"""VTK image data (.vti) for ParaView. jaxpore writes one cell a voxel, and reads points too."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from jaxpore.core.feedback import InputError, notify
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats.parts.headers import note_turned, numbers, whole_numbers
from jaxpore.io.formats.parts.vti_arrays import values_of
from jaxpore.io.formats.raw import write_contiguous
from jaxpore.io.limits import check_fits, damaged
from jaxpore.io.locate.byte_source import Source
from jaxpore.io.meaning.stamp import Stamp
from jaxpore.io.meaning.stored_image import Layout, Spacing, StoredAxes, StoredImage, choose_dataset

_DATA = b'<AppendedData encoding="raw">\n_'
_END = b"\n</AppendedData>\n</VTKFile>\n"
_SPACING = "vtk_spacing"
_KINDS = {"u": "UInt", "i": "Int", "f": "Float"}


def read(source: Source, layout: Layout) -> StoredImage:
    root, appended = _markup(source)
    grid, label = root.find("ImageData"), source.label
    if grid is None or len(pieces := grid.findall("Piece")) != 1:
        raise InputError(f"{label} is not VTK image data in one piece. Save it as one .vti from ParaView.")
    ends = whole_numbers(pieces[0].attrib["Extent"], "Extent", label, 6)
    if ends != whole_numbers(grid.attrib["WholeExtent"], "WholeExtent", label, 6):
        notify(f"{label} holds one piece of the extent {grid.attrib['WholeExtent']}, not the whole image.")
    cells = [stop - start for start, stop in zip(ends[-2::-2], ends[::-2], strict=True)]
    grids = {"PointData": [side + 1 for side in cells], "CellData": [side or 1 for side in cells]}
    arrays = {
        array.get("Name", place): (array, tuple(shape))
        for place, shape in grids.items()
        for array in pieces[0].iterfind(f"{place}/DataArray")
    }
    shapes = {name: shape for name, (_, shape) in arrays.items()}
    name = choose_dataset(shapes, layout.dataset or (next(iter(arrays)) if len(arrays) == 1 else None), label)
    array, shape = arrays[name]
    count = int(array.get("NumberOfComponents", 1))
    voxels = values_of(array, root, shape + (count,) * (count > 1), source, appended)
    if "Direction" in grid.attrib:
        note_turned(np.reshape(numbers(grid.attrib["Direction"], "Direction", label, 9), (3, 3)).T, label)
    axes = StoredAxes("zyxc"[: voxels.ndim], "the order of its extent", always_z=not cells[0])
    stamp = _stamp(grid, label)
    sides = np.abs(numbers(grid.get("Spacing", "1 1 1"), "Spacing", label, 3)).tolist()
    spacing = Spacing.of_xyz(sides, None, "Spacing")
    if stamp.voxel_size:  # VTK has no unit, but jaxpore wrote metres
        spacing = replace(spacing, unit=1.0)
    if _SPACING in stamp.metadata and stamp.metadata[_SPACING] == grid.get("Spacing"):
        stamp = replace(stamp, voxel_size=None)  # it is the shortest side alone, and no sign of an edit
    return StoredImage(voxels, f"VTK image, array {name}", axes, spacing, stamp=stamp)


def _markup(source: Source) -> tuple[ElementTree.Element, int]:
    """The XML without the appended data, which are none, and where those start."""
    text, size = source.head(2**22), source.size()
    pattern = rb"<AppendedData[^>]*>\s*_"
    if not re.search(pattern, text):
        check_fits(3 * size, source.label, "Save it with appended data.")
        text = source.head(size)
    with source.open() as file:
        file.seek(max(0, size - 256))
        if b"</VTKFile>" not in file.read():
            raise damaged(source.label, "its closing tag is missing")
    found = re.search(pattern, text)
    text = text[: found.end()] + _END if found else text
    if b"\0" in text or re.search(rb"<!(?!--)", text):  # entities can unfold without bound
        raise InputError(f"{source.label} is not the plain XML that VTK writes. Save it from ParaView.")
    return ElementTree.fromstring(text), found.end() if found else 0


def _stamp(grid: ElementTree.Element, label: str) -> Stamp:
    note = grid.find("FieldData/Array[@Name='jaxpore'][@format='ascii']")
    if note is None:
        return Stamp()
    return Stamp.from_text(bytes(map(int, (note.text or "").split()[:-1])).decode(), label)


def write(
    path: Path, fields: Mapping[str, LazyArray], stamp: Stamp, sides: Sequence[float] | None = None
) -> None:
    """The first field is a scalar, and one with a further axis is a vector. `sides` are in voxel sizes."""
    add = ElementTree.SubElement
    shape = next(iter(fields.values())).shape
    extent = " ".join(f"0 {side}" for side in (*shape[::-1], 0)[:3])
    along_xyz = (*(sides or ())[::-1], 1.0, 1.0, 1.0)[:3]
    spacing = " ".join(repr(side * (stamp.voxel_size or 1.0)) for side in along_xyz)
    if sides:
        stamp = replace(stamp, metadata={**stamp.metadata, _SPACING: spacing})
    root = ElementTree.Element(
        "VTKFile", type="ImageData", version="1.0", byte_order="LittleEndian", header_type="UInt64"
    )
    grid = add(root, "ImageData", WholeExtent=extent, Origin="0 0 0", Spacing=spacing)
    note = add(
        add(grid, "FieldData"), "Array", type="String", Name="jaxpore", NumberOfTuples="1", format="ascii"
    )
    note.text = " ".join(map(str, stamp.to_text().encode() + b"\0"))  # VTK spells a string in byte codes
    cells = add(add(grid, "Piece", Extent=extent), "CellData", Scalars=next(iter(fields)))
    offset = 0
    for name, voxels in fields.items():
        kind = f"{_KINDS[voxels.dtype.kind]}{8 * voxels.dtype.itemsize}"
        array = add(cells, "DataArray", type=kind, Name=name, format="appended", offset=str(offset))
        if voxels.ndim > len(shape):
            array.set("NumberOfComponents", str(voxels.shape[-1]))
            cells.attrib.setdefault("Vectors", name)
        offset += 8 + voxels.size * voxels.dtype.itemsize
    ElementTree.indent(root)
    with path.open("wb") as file:
        text = ElementTree.tostring(root, "utf-8", xml_declaration=True)
        file.write(text.removesuffix(b"</VTKFile>") + _DATA)
        for voxels in fields.values():
            file.write((voxels.size * voxels.dtype.itemsize).to_bytes(8, "little"))
            write_contiguous(file, voxels)
        file.write(_END)
