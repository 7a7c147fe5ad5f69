"""The ways to say which grey values are pore, and the rule that each comes to."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.io.segment.histograms import GreyValues
from jaxpore.io.segment.otsu import MOST_CLASSES, otsu_levels, otsu_threshold
from jaxpore.io.segment.pore_rules import Cutoff, PoreRule, by_cutoff
from jaxpore.io.segment.value_counts import ValueCounts, as_typed

_POROSITY_SLACK = 0.002


class Threshold(NamedTuple):
    """One of three: a level or the two ends of a range, Otsu's number of classes, or a porosity."""

    levels: tuple[float, ...] = ()
    classes: int = 0
    porosity: float = 0.0


def parse_threshold(threshold: object) -> Threshold | None:
    if threshold is None:
        return None
    text = ":".join(map(str, threshold)) if isinstance(threshold, tuple | list) else str(threshold)
    method, colon, value = (part.strip() for part in text.lower().partition(":"))
    problem = "is not a number. Give a grey level, LOW:HIGH, otsu, otsu:3 or porosity:0.2."
    with suppress(TypeError, ValueError):
        if method == "otsu":
            problem = f"cannot be used. Give otsu, or from 2 to {MOST_CLASSES} classes, as in otsu:3."
            if 2 <= (classes := int(value) if colon else 2) <= MOST_CLASSES:
                return Threshold(classes=classes)
        elif method == "porosity":
            problem = "cannot be used. Give a porosity between 0 and 1, as in porosity:0.2 or porosity:20%."
            if 0 < (share := float(value.removesuffix("%")) / (100 if value.endswith("%") else 1)) < 1:
                return Threshold(porosity=share)
        elif colon:
            low, high = float(method), float(value)
            problem = "is no range. Give two finite levels, the lower first."
            if -math.inf < low < high < math.inf:
                return Threshold((low, high))
        elif math.isfinite(level := float(threshold)):  # type: ignore[arg-type]
            return Threshold((level,))
    raise InputError(f"{keyword('threshold', threshold)} {problem}")


def threshold_rule(
    threshold: Threshold, values: GreyValues, label: str, above: bool, epoxy: bool
) -> PoreRule:
    """The pore lies `above` a single level, or else below it. The values may be those of `epoxy`."""
    counted, levels = values.counted, threshold.levels
    if levels:
        reason = "as given"
        if levels[0] > counted.high or levels[-1] <= counted.low:
            given = ":".join(f"{each:.10g}" for each in levels) if levels[1:] else as_typed(levels[0])
            notify(f"{keyword('threshold', given)} leaves one phase only: the image holds {counted}.")
    elif not counted.low < counted.high:
        raise InputError(f"{label} holds {counted}, which no threshold can split. Pass {keyword('pore')}.")
    elif threshold.porosity:
        reason, levels = f"for a porosity of {threshold.porosity:g}", (_solved(threshold, values, above),)
    elif threshold.classes == 2:
        reason, levels = "by Otsu’s method", (otsu_threshold(values),)
    else:
        reason = f"by Otsu’s method, with {threshold.classes} classes"
        levels = otsu_levels(values, threshold.classes, label)
    if threshold.levels[1:]:
        low, high = levels
    else:
        low, high = (levels[-1], math.inf) if above else (-math.inf, levels[0])
    rule = by_cutoff(Cutoff(low, high, levels, threshold.classes, epoxy), reason)
    if threshold.classes:
        notify(f"{rule.words}. To choose the level, pass {keyword('threshold')} with a number.")
    return rule


def _solved(threshold: Threshold, values: GreyValues, above: bool) -> float:
    level, below = values.level_at(1 - threshold.porosity if above else threshold.porosity)
    if abs((reached := 1 - below if above else below) - threshold.porosity) > _POROSITY_SLACK:
        notify(
            f"no level gives a porosity of {threshold.porosity:g}, since too many voxels have one value. The "
            f"nearest, {level:.10g}, gives {reached:.4f}."
        )
    return level


def shifted_rule(rule: PoreRule, counted: ValueCounts, shift: float) -> PoreRule:
    """Each end of the pore's range moves out by this share of the contrast across it, between medians."""
    assert rule.cutoff
    sample, cutoff = counted.sample.astype(float), rule.cutoff
    pore = sample[rule.is_pore(sample)]

    def moved(end: float, beyond: np.ndarray) -> float:
        if not (pore.size and beyond.size):
            return end
        step = shift * float(np.median(beyond) - np.median(pore))
        return round(end + step, 3 - math.floor(math.log10(abs(step)))) if 0 < abs(step) < math.inf else end

    low, high = (
        moved(cutoff.low, sample[sample < cutoff.low]),
        moved(cutoff.high, sample[sample >= cutoff.high]),
    )
    reason = f"{100 * abs(shift):g} % of the contrast towards {'more' if shift > 0 else 'less'} pore"
    shifted = by_cutoff(cutoff._replace(low=low, high=high), reason)
    if 0 < pore.size < sample.size and np.count_nonzero(shifted.is_pore(sample)) in (0, sample.size):
        notify(f"{shifted.words}, which leaves one phase only. Give a smaller {keyword('shift')}.")
    return shifted
