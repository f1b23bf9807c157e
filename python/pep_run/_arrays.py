"""Runs a loop on real arrays, with a T that gives each call a residual chosen in advance."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._symbols import MOST_CALLS, Loop, Operation, Shape, Stop
from ._values import Array, floats
from .errors import TraceError

# The coordinates that one run measures.
_WIDEST = 512


class Run(NamedTuple):
    points: Array
    """Those of the calls and then the output, as rows."""
    is_single: bool


def _run(loop: Loop, start: Array, residual: Callable[[int], Array], most_calls: int, kind: type) -> Run | None:
    """None if the loop calls T more often."""
    seen: list[Any] = []

    def keep(point: Any) -> Any:
        seen.append(np.array(point))
        if seen[-1].shape != start.shape:
            raise ValueError(f"a point has the shape {seen[-1].shape}, and the start {start.shape}")
        return seen[-1]

    def image(point: Any) -> Any:
        if len(seen) == most_calls:
            raise Stop
        return keep(point) - residual(len(seen) - 1)

    try:
        output = loop(image, start.astype(kind))
    except Stop:
        return None
    if not isinstance(output, np.ndarray):
        raise TraceError(f"the loop must return its last point, and returned a {type(output).__name__}")
    keep(output)
    is_single = any(point.dtype.char in "fF" for point in seen)
    if any(point.dtype.kind == "c" for point in seen):
        if np.imag(seen).any():
            raise TraceError("the loop's points are complex, and an H-matrix is real")
        seen = [point.real for point in seen]
    return Run(np.array(seen, dtype=float).reshape(len(seen), -1), is_single)


def run(loop: Loop, start: Array, residual: Callable[[int], Array], most_calls: int) -> Run | None:
    with np.errstate(all="ignore"):
        try:
            return _run(loop, start, residual, most_calls, float)
        except TypeError as error:
            # A Fraction times an array is an array of objects, which floats cannot take in place.
            if "dtype('O')" not in str(error):
                raise
            return _run(loop, start, residual, most_calls, object)


def _noise(count: int, shape: Shape, seed: int) -> Array:
    # Starting a generator costs as much as a short loop.
    return (_kept_noise if count * math.prod(shape) < 100_000 else _fresh_noise)(count, shape, seed)


def _fresh_noise(count: int, shape: Shape, seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal((count, *shape))


_kept_noise = lru_cache(maxsize=8)(_fresh_noise)


def _allowed(reach: Array, count: int, is_single: bool) -> Array:
    """How far a point may be off in a run of `count` points, if `reach` is the size of all that went into it."""
    return reach * (1e-6 if is_single else 1e-10) * count


def _has_single_weights(sums: Array) -> bool:
    """Whether the first sum of weights that misses 1 is a sum of float32 values, and not a leak such as 1 − 1e-8."""
    missing = sums[np.abs(sums - 1) > 1e-13][:1] * 2.0**40
    return bool((np.abs(missing - missing.round()) < 2.0**-10).any() and abs(missing[0] / 2.0**40 - 1) < 1e-6)


def measure(loop: Loop, shape: Shape, is_fixed: bool, is_single: bool) -> tuple[list[Operation], bool] | None:
    """The loop's points as operations, and whether they are in single precision. None if its runs differ.

    The start and each call's residual are unit vectors, so a point's coordinates are its weights.
    """
    noise = _noise(MOST_CALLS + 1, shape, 0)
    if (first := run(loop, noise[-1], noise.__getitem__, MOST_CALLS)) is None:
        return None
    count = len(first.points)
    shape = shape if is_fixed else (min(count + 1, _WIDEST),)
    blocks = []
    for skipped in range(0, count, math.prod(shape)):
        units = np.eye(count, math.prod(shape), -skipped).reshape(count, *shape)
        block = run(loop, units[0], units[1:].__getitem__, count - 1)
        if block is None or len(block.points) != count:
            return None
        blocks.append(block.points)
    weights = np.hstack(blocks)
    if not np.isfinite(weights).all():
        raise TraceError("on real arrays a weight is not finite")
    is_single = is_single or first.is_single or _has_single_weights(weights[:, 0])
    # Only the first run is sure to be the one that was meant, if the loop keeps a state.
    inputs = np.concatenate([noise[-1:], noise[: count - 1]]).reshape(count, -1)
    misses = np.abs(weights[:, :count] @ inputs - first.points).max(axis=1)
    reach = np.maximum.accumulate(np.abs(weights).sum(axis=1)) * np.abs(inputs).max()
    if (misses > _allowed(reach, count, is_single)).any():
        return None
    operations: list[Operation] = []
    for call, row in enumerate(weights):
        operations += [{"measured": (row[: call + 1].tolist(), is_single)}, {"image": len(operations) + 1}]
    return operations[:-1], is_single


class Probe(NamedTuple):
    """The start and the residuals of one run."""

    where: str
    start: Array
    residuals: Array
    is_extreme: bool = False
    """Whether squares overflow or underflow on it."""


class Check:
    """Runs a loop beside the H-matrix that it was traced to."""

    def __init__(self, loop: Loop, method: _native.Method, shape: Shape, is_single: bool) -> None:
        self.loop, self.shape, self.is_single = loop, shape, is_single
        self.calls, entries = method.schedule()
        self.steps = floats(entries).reshape(method.n - 1, method.n - 1)
        self.n = method.n

    def ordinary(self, seed: int = 1, shape: Shape | None = None) -> Probe:
        noise = _noise(self.n + 1, shape or self.shape, seed)
        return Probe("on real arrays", noise[-1], noise[:-1])

    def harsh(self, is_fixed: bool) -> Iterator[Probe]:
        """Runs that set off a clip, a stopping test or a restart, wherever its threshold is."""
        if not is_fixed:
            yield self.ordinary(2, (8,))._replace(where="in another dimension")
        _, start, residuals, _ = self.ordinary(3)
        faint, far, farthest = (1e-6, 1e15, 1e30) if self.is_single else (1e-14, 1e140, 1e290)
        for scale in (1 / far, far):
            yield Probe(f"on arrays of size {scale:.0e}", scale * start, scale * residuals)
        counts = np.arange(self.n, dtype=float).reshape(-1, *(1 for _ in self.shape))
        decay = np.maximum(0.3**counts, 1 / far)
        profiles: Sequence[tuple[str, Array]] = [
            ("vanish", residuals * (counts == 0)),
            ("all but vanish", residuals * np.where(counts == 0, 1, faint)),
            ("shrink", residuals * decay),
            ("grow", residuals / decay),
            ("jump", residuals * np.where(counts == 0, 1 / far, 1)),
            ("fall and then waver", residuals * np.where(counts == 0, 1, 1e-5 * 30 ** (counts % 2))),
            ("stay the same", residuals[0] + 0 * counts),
            ("alternate", residuals[0] * (-1) ** counts),
        ]
        for words, profile in profiles:
            yield Probe(f"where the residuals {words}", start, profile)
        yield Probe("from a start near the origin", start / far, residuals)
        yield Probe("where the points shrink to the origin", start, self.towards_origin(start, faint))
        rng = np.random.default_rng(0)
        for spread in (0, 0.5, 0.5, 2, 2, 4):
            sizes = 10.0 ** (spread * rng.uniform(-1, 1, counts.shape))
            yield Probe("where the residuals vary in size", start, residuals * sizes)
            yield Probe("where all points are on a line", start, start * sizes * rng.choice([-1, 1], counts.shape))
        for scale in (1 / farthest, farthest):
            yield Probe(f"on arrays of size {scale:.0e}", scale * start, scale * residuals, True)

    def towards_origin(self, start: Array, share: float) -> Array:
        """Residuals that take each point to this share of the start, as far as the steps allow."""
        point, residuals = start.ravel(), np.zeros((self.n, start.size))
        with np.errstate(all="ignore"):
            for k, row in enumerate(self.steps):
                point = point - row[:k] @ residuals[:k]
                wanted = (point - share * start.ravel()) / row[k]
                residuals[k] = wanted if np.abs(wanted).max() < 1e6 else point
                point = point - row[k] * residuals[k]
        return residuals.reshape(self.n, *start.shape)

    def mismatch(self, probe: Probe) -> str | None:
        """How the loop's run differs from the H-matrix's."""
        calls, n = self.calls, self.n
        found = run(self.loop, probe.start, lambda call: probe.residuals[calls[call]], len(calls))
        if found is None or len(found.points) <= len(calls):
            count = "more" if found is None else len(found.points) - 1
            return f"{probe.where} its calls of T are {count}, not {len(calls)}"
        self.is_single |= found.is_single
        start, residuals = probe.start.ravel(), probe.residuals.reshape(n, -1)[:-1]
        moves, sizes = np.zeros((n, start.size)), np.abs(residuals).max(axis=1, initial=0)
        reach = np.full(n, np.abs(start).max())
        with np.errstate(all="ignore"):
            (self.steps @ residuals).cumsum(axis=0, out=moves[1:])
            reach[1:] += (np.abs(self.steps) @ sizes + sizes).cumsum()
            order = [*calls, n - 1]
            misses = np.abs(found.points + moves[order] - start).max(axis=1)
            # A repeated point may have been reached later, with the rounding of all before it.
            allowed = _allowed(reach[np.maximum.accumulate(order)], n, self.is_single)
        # Where the H-matrix's own run all but overflows, nothing is learnt.
        wrong = ~(misses <= allowed) & (allowed < (1e25 if self.is_single else 1e290))
        if not wrong.any():
            return None
        call = int(wrong.argmax())
        point = "its output" if call == len(calls) else f"the point of its call {call + 1} of T"
        return f"{probe.where} {point} is not the one that fixed steps give"
