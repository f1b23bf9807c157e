"""Judges a solved PEPit problem by its own objects alone."""

import numpy as np
from PEPit.tools.expressions_to_matrices import expression_to_matrices


def least_eigenvalue(matrix):
    matrix = np.array(matrix, dtype=float)
    return np.linalg.eigvalsh((matrix + matrix.T) / 2).min(initial=0)


def errors(problem, value):
    """How far the run is from feasible and from the value, and how far the dual values are from a proof of it."""
    constraints, matrices = problem._list_of_constraints_sent_to_wrapper, problem._list_of_psd_sent_to_wrapper
    equalities = [own for own in constraints if own.equality_or_inequality == "equality"]
    inequalities = [own for own in constraints if own.equality_or_inequality == "inequality"]
    terms = [(-own.eval_dual(), own.expression) for own in constraints] + [(1, problem.objective)]
    for own in matrices:
        terms += zip(own.eval_dual().flat, own.matrix_of_expressions.flat, strict=True)
    gram, numbers, constant = problem.residual.copy(), 0, 0
    for weight, expression in terms:
        of_gram, of_numbers, own = expression_to_matrices(expression)
        gram, numbers, constant = gram + weight * of_gram, numbers + weight * of_numbers, constant + weight * own
    size = max(abs(value), 1e-2)
    return {
        "run": max(
            [own.eval() for own in inequalities if problem.objective not in own.expression.decomposition_dict]
            + [abs(own.eval()) for own in equalities]
            + [-least_eigenvalue(own.eval()) for own in matrices],
            default=0,
        ),
        "value": abs(min(own.eval() for own in problem.list_of_performance_metrics) - value) / size,
        "signs": -min(
            [own.eval_dual() for own in inequalities] + [least_eigenvalue(own.eval_dual()) for own in matrices]
        ),
        "residual": -least_eigenvalue(problem.residual),
        "sum": max(np.abs(gram).max(), np.abs(numbers).max()),
        "bound": abs(constant - value) / size,
    }
