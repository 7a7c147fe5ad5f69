"""Feedback for flips: before each sweep, a push turns what the rock lacks into a bias."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, PRNGKeyArray

from jaxpore.models.relaxed.descent import Loss, evaluate
from jaxpore.models.relaxed.images import Relaxed
from jaxpore.models.relaxed.levers import forces_for
from jaxpore.models.relaxed.passages import Gauge, passages, widening
from jaxpore.models.relaxed.sums import total

Bias = Float[Array, "*shape"]

SLACK = 0.01
"""By so much p_3 may be too high."""

_SWING = 0.4
_PERCOLATION_GAIN, _LOOP_GAIN, _LEAST, _MOST = 160.0, 1.0, -12.0, 14.0
# On the gap in the logarithm of each ease, and on the sum of the gaps. The second ease changes far more.
_EASE_GAINS, _SUMMED_GAINS = (40.0, 11.0), (8.0, 2.0)
_LARGEST_GAP, _RIDGE, _HARDEST = 0.3, 0.3, 12.0
# Below this correlation length a flip changes G more, so the gain is less.
_LOSS_MEMORY, _LOSS_GAIN, _FULL_GAIN_FROM = 0.7, 133.0, 5.0


class Damper:
    """Passes on a share of what is asked, which it halves whenever that swings back.

    Walls follow a push more readily in one rock than in another, where the same gain would oscillate.
    """

    def __init__(self) -> None:
        self._share = 1.0
        self._before: Any = None

    def __call__(self, asked: Any) -> Any:
        if self._before is not None and _swings_back(asked, self._before):
            self._share /= 2
        self._before = asked
        return np.float32(self._share) * asked


@jax.jit
def _swings_back(now: Array, before: Array) -> Bool[Array, ""]:
    return total(now * before) < -_SWING * total(before**2)


class ThroatPush:
    """On all throats, by the summed gaps in p_3 and in the wide loops."""

    def __init__(self) -> None:
        self._force, self._damped = 0.0, Damper()

    def __call__(self, throats: Bias, lacking_percolation: float, lacking_loops: float) -> Bias:
        gap = lacking_percolation if lacking_percolation > 0 else min(lacking_percolation + SLACK, 0)
        more = self._damped(np.float32(_PERCOLATION_GAIN * gap + _LOOP_GAIN * lacking_loops))
        self._force = float(np.clip(self._force + more, _LEAST, _MOST))
        return np.float32(self._force) * throats


class PassagePush:
    """Along the best paths, toward the `wanted` ease. Along an axis that is sealed there is none."""

    def __init__(self, wanted: np.ndarray, gauge: Gauge) -> None:
        self._wanted, self._gauge, self._summed, self._damped = wanted, gauge, np.zeros(len(wanted)), Damper()

    def __call__(self, pore: Bool[Array, "*shape"], smooth: Relaxed) -> Bias:
        found = passages(pore, smooth, self._gauge)
        ease, effects = jax.device_get((found.ease, found.effects))
        ratios = np.divide(self._wanted, ease, out=np.ones_like(ease), where=(ease > 0) & (self._wanted > 0))
        gaps = self._damped(np.log(ratios).clip(-_LARGEST_GAP, _LARGEST_GAP))
        now, more = (
            forces_for(effects.astype(float), np.repeat(gains, pore.ndim) * gaps, _RIDGE)
            for gains in (_EASE_GAINS, _SUMMED_GAINS)
        )
        self._summed += more
        forces = np.clip(now + self._summed, -_HARDEST, _HARDEST).astype(np.float32)
        return widening(found.pushes, forces, self._gauge.block, pore.shape)


class LossPush:
    """Down the gradient of a `loss`, which may be empty, so that the other pushes do not undo the descent."""

    def __init__(self, loss: Loss, length: float) -> None:
        self._loss, self._gain = loss, _LOSS_GAIN * min(length / _FULL_GAIN_FROM, 1) ** 2
        self._bias, self._damped = jnp.float32(0), Damper()

    def __call__(self, key: PRNGKeyArray, image: Relaxed) -> Bias:
        if self._loss:
            self._bias = _LOSS_MEMORY * self._bias - self._gain * self._damped(_slope(self._loss, key, image))
        return self._bias


@jax.jit
def _slope(loss: Loss, key: PRNGKeyArray, image: Relaxed) -> Bias:
    return jax.grad(lambda image: evaluate(key, image, loss)[0] * image.size)(image)
