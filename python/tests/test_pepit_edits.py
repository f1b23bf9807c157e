"""Scripts that change a problem after its constraints were listed. Plain PEPit says what the value is."""

import copy
import functools
import math
import pickle
import warnings

import pytest
from PEPit import PEP, Constraint, Function, Point, functions, operators
from test_pepit import CLASSES, bounded_run, by_pepit, descent, installed, solved  # noqa: F401

import pep_run as pr
import pep_run.pepit

pytestmark = pytest.mark.filterwarnings("error::pep_run.PepRunWarning", "ignore:Solution may be inaccurate")
TABLE = "smoothness_strong_convexity"


def by_us(problem):
    problem.solve(verbose=0)


def by_hand(problem):
    problem._prepare_constraints(verbose=0)


def unseen(problem):
    pep_run.pepit.uninstall()
    by_hand(problem)
    pep_run.pepit.install()


def unseen_then_by_us(problem):
    unseen(problem)
    by_us(problem)


each_listing = pytest.mark.parametrize("listing", [by_us, by_pepit, by_hand, unseen, unseen_then_by_us])


def two_steps():
    return descent(2, functions.SmoothStronglyConvexFunction, mu=0.1, L=1)[0]


def changed(build, listing, change):
    problem = build()
    listing(problem)
    change(problem, problem.list_of_functions[0])
    return problem


def is_tight(problem):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the constraints that PEPit listed")
        return pr.analyse(problem).tight


def cell(f, i=0, j=3):
    return f.tables_of_constraints[TABLE].iloc[i, j]


def loosen_all(_, f):
    for row in f.list_of_class_constraints:
        row.expression = row.expression - 0.01


def loosen_one(_, f):
    cell(f).expression -= 0.01


def loosen_in_place(_, f):
    cell(f).expression.decomposition_dict[1] = -0.01


def replace_the_weights(_, f):
    cell(f).expression.decomposition_dict = (cell(f).expression - 0.01).decomposition_dict


def make_equality(_, f):
    cell(f, 3, 0).equality_or_inequality = "equality"


def scale_and_loosen_the_list(problem, _):
    measure, *others = problem._list_of_prepared_constraints
    measure.expression *= 3
    for row in others:
        row.expression = 3 * row.expression - 0.01


def remove_from_the_list(problem, f):
    problem._list_of_prepared_constraints.remove(cell(f))


def replace_the_list(problem, f):
    problem._list_of_prepared_constraints = [row for row in problem._list_of_prepared_constraints if row is not cell(f)]


def replace_in_the_list(problem, f):
    rows = problem._list_of_prepared_constraints
    rows[rows.index(cell(f))] = cell(f).expression <= 0.01


def add_to_both_lists(problem, f):
    row = f.list_of_points[1][1] ** 2 <= 0.01
    f.list_of_class_constraints.append(row)
    problem._list_of_prepared_constraints.append(row)


EDITS = [
    *(loosen_all, loosen_one, loosen_in_place, replace_the_weights, make_equality, scale_and_loosen_the_list),
    *(remove_from_the_list, replace_the_list, replace_in_the_list, add_to_both_lists),
]


@each_listing
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_counts_as_it_does_in_pepit(listing, edit, capsys):
    before, theirs = solved(two_steps()), by_pepit(changed(two_steps, unseen, edit))
    problem = changed(two_steps, listing, edit)
    assert theirs != pytest.approx(before, rel=1e-3)
    assert not is_tight(problem)
    assert solved(problem) == pytest.approx(theirs, rel=2e-6) and not is_tight(problem)
    assert listing is unseen or capsys.readouterr().err == ""


def change_the_parameter(_, f):
    f.L = 2


def break_the_parameter(_, f):
    f.L = 0


def move_a_point(_, f):
    weights = f.list_of_points[-1][0].decomposition_dict
    weights[f.list_of_points[1][1]] = -0.5


def replace_a_sample(_, f):
    x, g, value = f.list_of_points[-1]
    f.list_of_points[-1] = (x, 2 * g, value)


def remove_a_sample(_, f):
    del f.list_of_points[2]


def add_a_sample(_, f):
    f.gradient(Point())


def empty_the_class_list(_, f):
    f.list_of_class_constraints = []


def add_to_the_class_list(_, f):
    f.list_of_class_constraints.append(f.list_of_points[1][1] ** 2 <= 0.01)


def replace_in_the_table(_, f):
    f.tables_of_constraints[TABLE].iloc[0, 3] = cell(f).expression <= 0.01


def list_the_class_again(_, f):
    f.L = 2
    f.set_class_constraints()


LATE_CHANGES = [
    *(change_the_parameter, break_the_parameter, move_a_point, replace_a_sample, remove_a_sample, add_a_sample),
    *(empty_the_class_list, add_to_the_class_list, replace_in_the_table, list_the_class_again),
]


@each_listing
@pytest.mark.parametrize("change", LATE_CHANGES)
def test_what_pepit_leaves_out_is_left_out_aloud(listing, change, capsys):
    before, theirs = solved(two_steps()), by_pepit(changed(two_steps, unseen, change))
    problem = changed(two_steps, listing, change)
    with pytest.warns(pr.PepRunWarning, match="left out"):
        assert not pr.analyse(problem).tight
    for _ in range(2):
        assert solved(problem) == pytest.approx(theirs, rel=2e-6) == before
        assert "left out" in capsys.readouterr().err


each_class = pytest.mark.parametrize(("kind", "parameters"), CLASSES, ids=lambda kind: getattr(kind, "__name__", ""))


@each_class
@pytest.mark.parametrize("listing", [by_us, unseen])
def test_each_class_takes_edits_and_keeps_its_parameters(kind, parameters, listing, capsys):
    def change(_, f):
        for row in f.list_of_class_constraints[::2]:
            row.expression -= 0.05
        for name, value in parameters.items():
            setattr(f, name, 0.8 * value)

    build = functools.partial(bounded_run, kind, **parameters)
    theirs = by_pepit(changed(build, unseen, change))
    assert solved(changed(build, listing, change)) == pytest.approx(theirs, rel=2e-6)
    assert not parameters or "left out" in capsys.readouterr().err


@each_class
@pytest.mark.parametrize("listing", [by_us, by_hand, unseen])
def test_reading_the_constraints_changes_nothing(kind, parameters, listing):
    first = pr.analyse(bounded_run(kind, **parameters))
    problem = changed(lambda: bounded_run(kind, **parameters), listing, lambda _, f: f.tables_of_constraints)
    again = pr.analyse(problem)
    assert (again.upper, again.tight) == (first.upper, first.tight)


@each_listing
@pytest.mark.parametrize(("old", "new"), [(math.inf, 0.5), (0.5, math.inf)])
def test_a_late_diameter_neither_comes_nor_goes(listing, old, new, capsys):
    build = functools.partial(bounded_run, functions.ConvexIndicatorFunction, D=old)
    theirs = by_pepit(build())
    assert solved(changed(build, listing, lambda _, f: setattr(f, "D", new))) == pytest.approx(theirs, rel=2e-6)
    assert "left out" in capsys.readouterr().err


def stretch():
    """The value is L squared."""
    problem = PEP()
    operator, x = problem.declare_function(operators.SymmetricLinearOperator, mu=0, L=1), problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    problem.set_performance_metric(operator.gradient(x) ** 2)
    return problem


@each_listing
def test_a_class_matrix_can_be_edited(listing):
    def edit(_, operator):
        x, image, _ = operator.list_of_points[0]
        operator.list_of_class_psd[0].matrix_of_expressions[0, 0] += x * image

    assert is_tight(changed(stretch, listing, lambda *_: None))
    problem = changed(stretch, listing, edit)
    assert solved(problem) == pytest.approx(4, rel=1e-7) and not is_tight(problem)
    assert not is_tight(changed(stretch, listing, lambda problem, _: problem._list_of_prepared_psd.clear()))


@each_listing
def test_a_second_listing_takes_a_parameter_in_but_keeps_old_matrices(listing, capsys):
    problem = changed(lambda: descent()[0], listing, lambda _, f: setattr(f, "L", 0.5))
    problem.objective = None
    assert solved(problem) == pytest.approx(1 / 16, rel=1e-7) and is_tight(problem)
    problem = changed(stretch, listing, lambda *_: None)
    problem.objective = None
    assert solved(problem) == pytest.approx(1, rel=1e-7) and is_tight(problem) and capsys.readouterr().err == ""
    operator = problem.list_of_functions[0]
    operator.L, problem.objective = 2, None
    assert solved(problem) == pytest.approx(1, rel=1e-7) and "list_of_class_psd" in capsys.readouterr().err
    operator.list_of_class_psd, problem.objective = [], None
    assert solved(problem) == pytest.approx(4, rel=1e-7) and is_tight(problem)


def test_an_edit_can_be_undone_and_survives_a_copy():
    problem = two_steps()
    before, row = solved(problem), cell(problem.list_of_functions[0])
    kept, row.expression = row.expression, row.expression - 0.01
    after = solved(problem)
    for twin in copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        assert twin.solve(verbose=0) == after and not is_tight(twin)
    row.expression = kept
    assert problem.solve(verbose=0) == before != after and is_tight(problem)


def test_a_proof_is_about_the_edited_constraints():
    with pytest.warns(pr.PepRunWarning, match="rounded"):
        proof = pr.prove(changed(two_steps, by_us, loosen_all))
    assert pr.verify(proof) and [proof.lower, proof.upper] == pytest.approx([0.0955326, 0.0955326], rel=2e-6)


def test_a_script_may_edit_while_it_lists(monkeypatch):
    theirs, prepare = by_pepit(changed(two_steps, unseen, loosen_all)), PEP._prepare_constraints

    @functools.wraps(prepare)
    def prepare_and_edit(problem, verbose):
        prepare(problem, verbose)
        loosen_all(problem, problem.list_of_functions[0])

    with monkeypatch.context() as patch:
        patch.setattr(PEP, "_prepare_constraints", prepare_and_edit)
        assert solved(two_steps()) == pytest.approx(theirs, rel=2e-6) and not is_tight(two_steps())


def test_a_rule_that_is_replaced_late_does_not_reach_the_pairs(monkeypatch, capsys):
    problem = descent()[0]
    by_us(problem)
    monkeypatch.setattr(functions.SmoothConvexFunction, "set_smoothness_convexity_constraint_i_j", lambda *_: 1 / 0)
    assert solved(problem) == pytest.approx(1 / 14, rel=1e-7) and "left out" in capsys.readouterr().err


def test_edits_that_cannot_be_read_are_refused():
    with pytest.raises(pr.InputError, match="neither 'equality' nor"):
        by_us(changed(two_steps, by_us, lambda _, f: setattr(cell(f), "equality_or_inequality", "equal")))
    with pytest.raises(pr.InputError, match="objective has been replaced"):
        by_us(changed(two_steps, by_us, lambda problem, _: setattr(problem, "objective", 2 * problem.objective)))
    problem = changed(two_steps, by_us, lambda *_: None)
    problem._list_of_prepared_psd.append(problem.add_psd_matrix([[0.01 - problem.objective]]))
    with pytest.raises(pr.InputError, match="objective <= metric"):
        by_us(problem)


def test_an_unedited_script_makes_no_pair_twice(monkeypatch):
    problem = descent(10)[0]
    by_us(problem)
    by_us(problem)
    assert Constraint.counter < 5
    problem = descent(10)[0]
    by_hand(problem)
    monkeypatch.setattr(Function, "set_class_constraints", None)
    assert problem.solve(verbose=0) == pytest.approx(1 / 42, rel=1e-7) and is_tight(problem)
