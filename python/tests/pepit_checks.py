"""Judges a solved PEPit problem by its own objects alone."""

import numpy as np
from PEPit.tools.expressions_to_matrices import expression_to_matrices


def least_eigenvalue(matrix):
    matrix = np.array(matrix, dtype=float)
    return np.linalg.eigvalsh((matrix + matrix.T) / 2).min(initial=0)


def errors(problem, value):
    """How far the run is from feasible and from the value, and how far the dual values are from a proof of it."""
    constraints, matrices = problem._list_of_constraints_sent_to_wrapper, problem._list_of_psd_sent_to_wrapper
    equalities = [row for row in constraints if row.equality_or_inequality == "equality"]
    inequalities = [row for row in constraints if row.equality_or_inequality == "inequality"]
    terms = [(-row.eval_dual(), row.expression) for row in constraints] + [(1, problem.objective)]
    for matrix in matrices:
        terms += zip(matrix.eval_dual().flat, matrix.matrix_of_expressions.flat, strict=True)
    gram, numbers, constant = problem.residual.copy(), 0, 0
    for weight, expression in terms:
        of_gram, of_numbers, of_constant = expression_to_matrices(expression)
        gram, numbers = gram + weight * of_gram, numbers + weight * of_numbers
        constant += weight * of_constant
    size = max(abs(value), 1e-2)
    return {
        "run": max(
            [row.eval() for row in inequalities if problem.objective not in row.expression.decomposition_dict]
            + [abs(row.eval()) for row in equalities]
            + [-least_eigenvalue(matrix.eval()) for matrix in matrices],
            default=0,
        ),
        "value": abs(min(metric.eval() for metric in problem.list_of_performance_metrics) - value) / size,
        "signs": -min(
            [row.eval_dual() for row in inequalities] + [least_eigenvalue(matrix.eval_dual()) for matrix in matrices]
        ),
        "residual": -least_eigenvalue(problem.residual),
        "sum": max(np.abs(gram).max(), np.abs(numbers).max()),
        "bound": abs(constant - value) / size,
    }
