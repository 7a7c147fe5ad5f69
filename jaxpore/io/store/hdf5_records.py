"""Records in HDF5: groups for records and containers, datasets for arrays, attributes for scalars."""

import dataclasses
import typing
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

_KIND, _ORDER = "_kind", "_order"
_MOST_IN_ATTRIBUTE = 4000  # names, of 16 bytes each in HDF5's 64 KiB


def _items(value: Any) -> tuple[str, dict[str, Any]]:
    if value is None:
        return "none", {}
    if dataclasses.is_dataclass(value):
        return type(value).__name__, vars(value)
    if isinstance(value, dict):
        kind = "dict by number" if any(isinstance(key, int) for key in value) else "dict"
        return kind, {str(key): each for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value).__name__, {str(index): each for index, each in enumerate(value)}
    raise TypeError(f"cannot store a {type(value).__name__}")


def store(group: h5py.Group, value: Any) -> None:
    """Write a record, dict, list or tuple into `group`."""
    group.attrs[_KIND], items = _items(value)
    place = group.attrs if len(items) <= _MOST_IN_ATTRIBUTE else group
    place[_ORDER] = np.array(list(items), h5py.string_dtype())
    for name, item in items.items():
        if isinstance(item, np.ndarray):
            large = item.size > 256
            group.create_dataset(
                name, data=item, compression=1 if large else None, shuffle=large, fletcher32=large
            )
        elif isinstance(item, str):  # a file's name may hold bytes that are not text
            group.attrs[name] = item.encode(errors="backslashreplace").decode().replace("\0", r"\x00")
        elif isinstance(item, bool | int | float | np.generic):
            group.attrs[name] = item
        else:
            store(group.create_group(name), item)


def _records_in(hint: Any) -> Iterator[type]:
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        yield hint
        inner = list(typing.get_type_hints(hint).values())
    else:
        inner = list(typing.get_args(hint))
    for each in inner:
        yield from _records_in(each)


def restore(group: h5py.Group, hint: Any) -> Any:
    """Read what `store` wrote. Only the record types that the type `hint` leads to are made."""
    return _restore(group, {each.__name__: each for each in _records_in(hint)})


def _restore(group: h5py.Group, records: dict[str, type]) -> Any:
    def item(name: str) -> Any:
        if name in group.attrs:
            value = group.attrs[name]
            return value.item() if isinstance(value, np.generic) else value
        return _restore(group[name], records) if isinstance(group[name], h5py.Group) else group[name][...]

    order = group.attrs[_ORDER] if _ORDER in group.attrs else group[_ORDER].asstr()[...]
    kind, items = group.attrs[_KIND], {name: item(name) for name in order}
    if kind in records:
        return records[kind](**items)
    return {
        "none": lambda: None,
        "dict": lambda: items,
        "dict by number": lambda: {int(key): value for key, value in items.items()},
        "list": lambda: list(items.values()),
        "tuple": lambda: tuple(items.values()),
    }[kind]()
