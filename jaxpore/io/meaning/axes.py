"""Which axis is which: from the stored axes to `[z, y, x]` of one channel and one time step."""

import re
from collections.abc import Sequence
from dataclasses import replace

from jaxpore.core.axes import axis_names
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.formatting import listed, shape_text
from jaxpore.io.meaning.colours import EPOXY, one_value
from jaxpore.io.meaning.stored_image import Layout, StoredAxes, StoredImage

_NAMES = {
    "t": r"t|time(_?(step|point))?s?",
    "c": r"c|ch|(channel|band|component|colou?r)s?|rgba?",
    **{axis: rf"(.*[_ ]|n|dim)?{axis}(_?(dim|axis))?" for axis in "zyx"},
}
_WORDS = {"c": "channel", "s": "colour", "t": "time step"}
_OPTIONS = {"c": "channel", "s": "channel", "t": "time_step"}
_MOST_CHANNELS = 7  # that ImageJ shows together


def letters_of(names: Sequence[object]) -> str:
    """The letter of each axis from its name, such as "tomo_zdim" or "Time"."""
    words = [str(name).strip().lower() for name in names]
    return "".join(next((key for key in _NAMES if re.fullmatch(_NAMES[key], word)), "?") for word in words)


def completed(letters: str, shape: Sequence[int]) -> str:
    """`letters` with those of z, y, x that they lack in place of each ?, and 1 for an axis too many."""
    found = [
        "?" if letter in "zyx" and letters.count(letter) > 1 else letter
        for letter in letters or "?" * len(shape)
    ]
    for axis, side in enumerate(shape):
        if found[axis] == "?" and side == 1 and sum(letter in "zyx?" for letter in found) > 3:
            found[axis] = "1"
    unknown = [axis for axis, letter in enumerate(found) if letter == "?"]
    missing = [letter for letter in "zyx" if letter not in found]
    if len(unknown) <= len(missing):
        for axis, letter in zip(reversed(unknown), reversed(missing), strict=False):
            found[axis] = letter
    return "".join(found)


def arranged(stored: StoredImage, layout: Layout, label: str) -> StoredImage:
    """`stored` with the axes `[z, y, x]` or `[y, x]`."""
    stored = _named(stored, layout, label)
    voxels, letters, chosen = stored.voxels, stored.axes.letters, []
    wanted = {"channel": layout.channel, "time_step": layout.time_step}
    several = [letter for letter in "tcs" if letter in letters and voxels.shape[letters.index(letter)] > 1]
    for letter in "1tcs":
        while letter in letters:
            axis = letters.index(letter)
            count = voxels.shape[axis]
            # Channels have the first claim on the option, and colours the second.
            index = wanted.pop(_OPTIONS[letter], None) if letter in several else None
            is_colour = letter == "s" or (letter == "c" and layout.epoxy and count in (3, 4))
            if is_colour and count > 1 and index is None:
                voxels, words = one_value(voxels, axis, label, layout.epoxy)
                chosen.append(words)
            else:
                voxels = voxels.picked(axis, _index(stored, letter, count, index, label))
                chosen += [f"{_WORDS[letter]} {index or 0} of {count}"] if letter != "1" else []
            letters = letters[:axis] + letters[axis + 1 :]
    if layout.epoxy and EPOXY not in chosen:
        raise InputError(
            f"{keyword('blue_epoxy', True)} needs a photograph in colour, and {label} is read as grey or "
            f"as a palette's indices. Save it as RGB, or leave that out and give {keyword('threshold')}."
        )
    for name, index in wanted.items():
        if index:
            notify(f"{keyword(name)} does not apply to {label}, which has one {name.replace('_', ' ')}.")
    if len(letters) == 3 and stored.axes.always_z and voxels.shape[letters.index("z")] == 1:
        voxels, letters = voxels.picked(letters.index("z")), letters.replace("z", "")
    spatial = sorted(letters, reverse=True)
    if spatial != list(letters):
        voxels = voxels.transposed([letters.index(letter) for letter in spatial])
    sides = stored.spacing.sides
    renamed = zip(spatial, axis_names(len(spatial)), strict=True)
    spacing = replace(stored.spacing, sides={new: sides[old] for old, new in renamed if old in sides})
    answers = {
        "Stored axes": f"{', '.join(stored.axes.letters.replace('1', ''))} ({stored.axes.source})",
        "Channel and time": listed(chosen) or "no such axis",
        "Kind": _kind(voxels.shape),
    }
    answers = {**stored.answers, **answers}
    return replace(stored, voxels=voxels, spacing=spacing, epoxy=EPOXY in chosen, answers=answers)


def _named(stored: StoredImage, layout: Layout, label: str) -> StoredImage:
    """`stored` with a letter for every axis: the user's, the file's, or the usual one."""
    shape, axes = stored.voxels.shape, stored.axes
    letters = completed(axes.letters, shape)
    if given := layout.stored_axes:
        given = _for_every_axis(given, shape, label)
        sides = stored.spacing.sides
        moved = {new: sides[old] for old, new in zip(letters, given, strict=True) if old in sides}
        spacing = replace(
            stored.spacing, sides={**sides, **moved} if _renames_only(letters, given) else moved
        )
        return replace(stored, axes=StoredAxes(given, "as given"), spacing=spacing)
    if "?" in letters or sum(letter in "zyx" for letter in letters) < 2:
        raise InputError(
            f"{label} has the shape {shape}, and is no 2-D or 3-D image. If an axis holds channels or time "
            f"steps, name each axis as in {keyword('stored_axes', 'tczyx'[-len(shape) :])}."
        )
    others = [axis for axis, letter in enumerate(letters) if letter in "ct" and shape[axis] > 1]
    lone = others[0] if axes.often_wrong and len(others) == 1 and "z" not in letters else None
    if lone is not None and shape[lone] > _MOST_CHANNELS and layout.channel is layout.time_step is None:
        letter = letters[lone]
        notify(
            f"{label} calls its {shape[lone]} pictures {_WORDS[letter]}s, as many programs call slices. They "
            f"are taken as slices. If not, choose one with {keyword(_OPTIONS[letter])}."
        )
        letters = letters.replace(letter, "z")
        axes = replace(axes, source=f"{axes.source}, with {_WORDS[letter]}s taken as slices")
    if not axes.letters and len(shape) == 3 and shape[2] in (3, 4) and min(shape[:2]) >= 32:
        notify(
            f"{label} is taken as a volume {shape[2]} voxels wide. If it is a picture in colour, pass "
            f"{keyword('stored_axes', 'yxc')} and {keyword('channel')}."
        )
    return replace(stored, axes=replace(axes, letters=letters))


def _renames_only(letters: str, given: str) -> bool:
    """Whether no axis of space changes its letter, as when channels turn out to be slices."""
    return all(old == new or old not in "zyx" for old, new in zip(letters, given, strict=True))


def _for_every_axis(given: str, shape: tuple[int, ...], label: str) -> str:
    """The user's letters, which may leave out the axes of length 1."""
    if len(given) == len(shape):
        return given
    if len(given) == sum(side > 1 for side in shape):
        letters = iter(given)
        return "".join(next(letters) if side > 1 else "1" for side in shape)
    raise InputError(
        f"{keyword('stored_axes', given)} names {len(given)} axes, but {label} stores "
        f"{shape_text(shape)}. Give one letter for each."
    )


def _index(stored: StoredImage, letter: str, count: int, index: int | None, label: str) -> int:
    if count == 1 or (index is not None and index < count):
        return index or 0
    letters = stored.axes.letters
    as_slices = keyword("stored_axes", letters.replace("1", "").replace(letter, "z").replace("s", "c"))
    raise InputError(
        f"{label} holds {count} {_WORDS[letter]}s ({stored.axes.source}). Choose one with "
        f"{keyword(_OPTIONS[letter])}, from 0 to {count - 1}."
        + (f" If they are slices, pass {as_slices}." if index is None and "z" not in letters else "")
    )


def _kind(shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return "a section (it has two axes of space)"
    return f"a volume{', one voxel thick' if 1 in shape else ''} (it has three axes of space)"
