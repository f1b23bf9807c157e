"""An ordinary PEPit script, which knows nothing of pep-run: the worst case of ten steps of FISTA."""

from PEPit import PEP
from PEPit.functions import ConvexFunction, SmoothConvexFunction
from PEPit.primitive_steps import proximal_step


def fista(steps: int) -> PEP:
    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1)
    h = problem.declare_function(ConvexFunction)
    objective = f + h
    star = objective.stationary_point()
    x = y = problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for k in range(steps):
        previous = x
        x, _, _ = proximal_step(y - f.gradient(y), h, 1)
        y = x + k / (k + 3) * (x - previous)
    problem.set_performance_metric(objective(x) - objective(star))
    return problem


if __name__ == "__main__":
    print(f"{fista(10).solve(verbose=0):.9f}")
