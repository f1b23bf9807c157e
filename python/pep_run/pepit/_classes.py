"""Which of PEPit's tables of pairs are the inequalities of one of our classes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from types import FunctionType
from typing import Any

from PEPit import Function, functions, operators


@dataclass(frozen=True)
class Law:
    """Inequality number `place` of our class `name`."""

    name: str
    parameters: dict[str, float]
    place: int = 0
    is_symmetric: bool = False
    """Whether we have one inequality for both orders of a pair."""
    scale: float = 1
    """Our slack over PEPit's."""
    is_conjugate: bool = False
    """Whether the points and the gradients change places."""


def are_ordinary(*values: Any) -> bool:
    """With any other parameters, the class makes its own constraints."""
    return all(isinstance(value, Real) and (value == 0 or 1e-50 < abs(float(value)) < 1e50) for value in values)


def curvature(mu: Any, L: Any = math.inf) -> Law | None:
    if L == math.inf:
        return Law("convex", {"mu": mu}) if are_ordinary(mu) and mu >= 0 else None
    return Law("smooth-convex", {"L": L, "mu": mu}) if are_ordinary(mu, L) and 0 <= mu < L * (1 - 1e-9) else None


def smooth(function: Any) -> Law | None:
    return Law("smooth", {"L": function.L}) if are_ordinary(function.L) and function.L > 0 else None


def monotone(mu: Any = 0, rho: Any = 0) -> Law | None:
    is_known = are_ordinary(mu, rho) and mu >= 0
    return Law("maximal-monotone", {"mu": mu, "rho": rho}, is_symmetric=True) if is_known else None


def lipschitz(L: Any) -> Law | None:
    return Law("lipschitz", {"L": L}, is_symmetric=True, scale=1 / 4) if are_ordinary(L) and L > 0 else None


def normals(function: Any) -> Law:
    return Law("set", {"D": function.D} if are_ordinary(function.D) and function.D > 0 else {})


def diameter(function: Any) -> Law | None:
    return replace(normals(function), place=1, is_symmetric=True) if normals(function).parameters else None


Laws = dict[str, Callable[[Any], Law | None]]

CONVEX: Laws = {"convexity": lambda _: curvature(0)}
SMOOTH: Laws = {"smoothness": smooth}
SMOOTH_CONVEX: Laws = {"smoothness_convexity": lambda f: curvature(0, f.L)}
COCOERCIVE: Laws = {"cocoercivity": lambda f: monotone(rho=f.beta)}
LIPSCHITZ: Laws = {"lipschitz_continuity": lambda f: lipschitz(f.L)}
STRONGLY_MONOTONE: Laws = {"strong_monotonicity": lambda f: monotone(mu=f.mu)}

# The classes whose constraints are sufficient. What they have besides these tables is taken as they make it.
TIGHT: dict[type, Laws] = {
    functions.ConvexFunction: CONVEX,
    functions.ConvexIndicatorFunction: {"convexity": normals, "diameter": diameter},
    functions.ConvexLipschitzFunction: CONVEX,
    functions.ConvexQGFunction: CONVEX,
    functions.ConvexSupportFunction: {"convexity": lambda _: Law("set", {}, is_conjugate=True)},
    functions.SmoothConvexFunction: SMOOTH_CONVEX,
    functions.SmoothConvexLipschitzFunction: SMOOTH_CONVEX,
    functions.SmoothFunction: SMOOTH,
    functions.SmoothStronglyConvexFunction: {"smoothness_strong_convexity": lambda f: curvature(f.mu, f.L)},
    functions.SmoothStronglyConvexQuadraticFunction: {},
    functions.StronglyConvexFunction: {"strong_convexity": lambda f: curvature(f.mu)},
    operators.CocoerciveOperator: COCOERCIVE,
    operators.LinearOperator: {},
    operators.LipschitzOperator: LIPSCHITZ,
    operators.MonotoneOperator: {"monotonicity": lambda _: monotone()},
    operators.NonexpansiveOperator: {"nonexpansiveness": lambda _: lipschitz(1)},
    operators.SkewSymmetricLinearOperator: {},
    operators.StronglyMonotoneOperator: STRONGLY_MONOTONE,
    operators.SymmetricLinearOperator: {},
}
# With those whose constraints PEPit says are only necessary.
KNOWN: dict[type, Laws] = {
    **TIGHT,
    functions.RsiEbFunction: {},
    functions.SmoothQuadraticLojasiewiczFunctionCheap: SMOOTH,
    operators.CocoerciveStronglyMonotoneOperatorCheap: COCOERCIVE | STRONGLY_MONOTONE,
    operators.LipschitzStronglyMonotoneOperatorCheap: LIPSCHITZ | STRONGLY_MONOTONE,
    operators.NegativelyComonotoneOperator: {"negative_comonotonicity": lambda f: monotone(rho=-f.rho)},
}


def is_pepits(method: FunctionType) -> bool:
    """Unlike `__module__`, the globals are not handed on by `functools.wraps`."""
    return str(method.__globals__.get("__name__")).startswith("PEPit.")


def is_unchanged(function: Function) -> bool:
    """Whether it is of a known class, and none of its methods has been replaced."""
    members = (
        getattr(member, "__func__", member) for kind in type(function).__mro__[:-1] for member in vars(kind).values()
    )
    return (
        type(function) in KNOWN
        and all(is_pepits(member) for member in members if isinstance(member, FunctionType))
        and not any(callable(getattr(type(function), name, None)) for name in vars(function))
    )


def laws_of(function: Function) -> dict[str, Law]:
    """By the names of its tables."""
    samples = function.list_of_points
    # PEPit leaves out the pairs that have one point object and one gradient object, even if their values differ.
    if not samples or len({(id(x), id(g)) for x, g, _ in samples}) < len(samples) or not is_unchanged(function):
        return {}
    return {name: law for name, make in KNOWN[type(function)].items() if (law := make(function)) is not None}
