"""From a loop to its H-matrix: on symbols, which is exact, or else on real arrays. Real arrays check either."""

import contextlib
import re
from typing import Any

from . import _native
from ._arrays import Check, measure
from ._symbols import MOST_CALLS, Log, Loop, Operation, Shape, record
from ._values import request
from .errors import InputError, TooLargeError, TraceError, warn

Traced = tuple[dict[str, Any], _native.Method]

_SHAPE = (3,)
_RULE = (
    "so it has no H-matrix. The steps of an H-matrix are fixed in advance, and the same in each run of the loop: "
    "it may only add points, scale them by numbers, and pass them to T"
)


def traced(loop: Loop, name: str, shape: Shape | None) -> Traced:
    """The method's recipe, and the method."""
    try:
        return _Attempt(loop, name, shape).trace()
    except ValueError as error:
        # A loop with arrays of its own runs in one shape only, which NumPy's complaint may name.
        complaint = error.__cause__ or error
        is_ours = shape is not None or isinstance(complaint, InputError)
        named = [] if is_ours else re.findall(r"\((\d+,[\d, ]*)\)", str(complaint))
        for guess in sorted({tuple(map(int, re.findall(r"\d+", each))) for each in named}):
            with contextlib.suppress(ValueError):
                return _Attempt(loop, name, guess).trace()
        raise


class _Attempt:
    def __init__(self, loop: Loop, name: str, shape: Shape | None) -> None:
        self.loop, self.name, self.is_fixed = loop, name, shape is not None
        self.log = Log(shape or _SHAPE)

    def trace(self) -> Traced:
        try:
            return self.on_symbols() or self.on_arrays()
        except InputError:
            raise
        except Exception as error:
            if not self.log.looks:
                raise
            self.require_no_state()
            raise self.failure(error) from error

    def deeds(self) -> str:
        looks = list(self.log.looks)
        # Logging comes before or after the cause, and the last look is the one that ended the run.
        shown = looks if len(looks) <= 3 else [*looks[:2], looks[-1]]
        return f"the loop {', and '.join(shown)}; " if shown else ""

    def refusal(self, finding: str) -> TraceError:
        return TraceError(f"{self.deeds()}{finding}, {_RULE}")

    def failure(self, error: Exception) -> TraceError:
        return TraceError(
            f"{self.deeds()}on real arrays it raises {error!r}. Their shape is {self.log.shape} unless you give trace "
            "another, and T is made up, so it is of no class. A loop that depends on its points has no H-matrix"
        )

    def require_no_state(self) -> None:
        """The runs on arrays come after the first one, and may all differ from it in the same way."""
        again = Log(self.log.shape)
        record(self.loop, again)
        if again.operations != self.log.operations:
            raise TraceError(
                "the loop takes other steps when it is run again, so it has no H-matrix that can be checked. Tracing "
                "runs it more than once: make its counters, iterators and random generators inside it"
            )

    def built(self, operations: list[Operation], output: int) -> Traced:
        recipe = {"kind": "trace", "name": self.name, "operations": operations, "output": output}
        return recipe, _native.Method(request(**recipe), b"")

    def on_symbols(self) -> Traced | None:
        """None if the loop needs real arrays, or does on them what it did not do on symbols."""
        log = self.log
        if (output := record(self.loop, log)) is None:
            return None
        try:
            result = self.built(log.operations, output)
        except InputError as error:
            if log.looks:
                return None
            if not isinstance(error, TooLargeError):
                # The symbols may have missed an update through a view, or that a weight was once a float32.
                with contextlib.suppress(Exception):
                    return self.on_arrays()
            raise
        check = Check(self.loop, result[1], log.shape, log.is_single)
        try:
            if check.mismatch(check.ordinary()):
                return None
        except Exception as error:
            if isinstance(error, TypeError) and not log.looks:
                warn(f"the trace is not checked, since the loop does not run on real arrays: {error}")
                return result
            self.require_no_state()
            raise self.failure(error) from error
        # A loop that never saw an entry cannot depend on one.
        if log.looks:
            self.require_fixed_steps(check)
        return result

    def on_arrays(self) -> Traced:
        measured = measure(self.loop, self.log.shape, self.is_fixed, self.log.is_single)
        self.require_no_state()
        if measured is None:
            raise self.refusal(f"on real arrays its steps or its length change, or it calls T over {MOST_CALLS} times")
        operations, is_single = measured
        try:
            result = self.built(operations, len(operations))
        except InputError as error:
            raise self.refusal(f"on real arrays, {error}") from None
        check = Check(self.loop, result[1], self.log.shape, is_single)
        if finding := check.mismatch(check.ordinary()):
            raise self.refusal(finding)
        self.require_fixed_steps(check)
        return result

    def require_fixed_steps(self, check: Check) -> None:
        doubts = []
        for probe in check.harsh(self.is_fixed):
            try:
                finding = check.mismatch(probe)
            except Exception as error:
                # A logged ratio or logarithm of norms may well fail at zero or infinity, and any loop in another shape.
                is_harmless = isinstance(error, ZeroDivisionError | OverflowError) or "math domain" in str(error)
                if not is_harmless and probe.start.shape == self.log.shape:
                    doubts.append(f"{probe.where} it raises {error!r}")
                continue
            if finding and not probe.is_extreme:
                raise self.refusal(finding)
            doubts.extend([finding] if finding else [])
        if doubts:
            warn(f"the loop may depend on its points: {doubts[0]}. The H-matrix is what it does on ordinary ones")
