"""VTK image data for ParaView, one cell a voxel. Only the uncompressed kind that is written here is read."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from jaxpore.core.feedback import InputError
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats.raw import contiguous, write_contiguous
from jaxpore.io.formats.stamp import Stamp
from jaxpore.io.formats.stored_image import Layout, StoredImage, check_image, choose_dataset
from jaxpore.io.limits import damaged
from jaxpore.io.locate.byte_source import Source

_DATA = b'<AppendedData encoding="raw">\n_'
_END = b"\n</AppendedData>\n</VTKFile>\n"
_KINDS = {"u": "UInt", "i": "Int", "f": "Float"}


def read(source: Source, layout: Layout) -> StoredImage:
    text, found, _ = source.head(2**22).partition(_DATA)
    if not found or b"<!" in text or b'Name="jaxpore"' not in text:
        raise InputError(
            f"{source.label} is cut off, or is a .vti that jaxpore did not write. "
            "Export the image from ParaView as MetaImage (.mhd)."
        )
    (grid,) = ElementTree.fromstring(text + b"</VTKFile>")
    codes = grid.findtext("FieldData/Array", "").split()[:-1]
    stamp = Stamp.from_text(bytes(map(int, codes)).decode(), source.label)
    sides = tuple(int(end) for end in grid.attrib["WholeExtent"].split()[::-2])
    shape = sides if sides[0] else sides[1:]
    arrays = {array.attrib["Name"]: array.attrib for array in grid.iterfind("Piece/CellData/DataArray")}
    name = choose_dataset(
        dict.fromkeys(arrays, (2, 2) if len(arrays) == 1 else shape), layout.dataset, source.label
    )
    dtype = np.dtype(arrays[name]["type"].lower()).newbyteorder("<")
    check_image(shape, dtype, source.label)
    start = len(text) + len(_DATA) + int(arrays[name]["offset"])
    voxels = contiguous(source, shape, dtype, start + 8)
    with source.open() as file:
        file.seek(start)
        length = int.from_bytes(file.read(8), "little")
        file.seek(source.size() - len(_END))
        if length != voxels.size * dtype.itemsize or file.read() != _END:
            raise damaged(source.label, "its data do not match its extent")
    return StoredImage(voxels, f"VTK image, array {name}", stamp=stamp)


def write(path: Path, fields: Mapping[str, LazyArray], stamp: Stamp) -> None:
    add = ElementTree.SubElement
    shape = next(iter(fields.values())).shape
    extent = " ".join(f"0 {side}" for side in (*shape[::-1], 0)[:3])
    spacing = " ".join([repr(stamp.voxel_size or 1.0)] * 3)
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
        add(cells, "DataArray", type=kind, Name=name, format="appended", offset=str(offset))
        offset += 8 + voxels.size * voxels.dtype.itemsize
    ElementTree.indent(root)
    with path.open("wb") as file:
        text = ElementTree.tostring(root, "utf-8", xml_declaration=True)
        file.write(text.removesuffix(b"</VTKFile>") + _DATA)
        for voxels in fields.values():
            file.write((voxels.size * voxels.dtype.itemsize).to_bytes(8, "little"))
            write_contiguous(file, voxels)
        file.write(_END)
