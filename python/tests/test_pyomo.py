"""Quimper as a solver of Pyomo. The command is the one that was installed with the package."""

import math
import shutil
import sysconfig
from typing import Any

import pytest

pyo = pytest.importorskip("pyomo.environ")


def solve(model: Any, **options: float) -> Any:
    solver = pyo.SolverFactory("asl:quimper", executable=shutil.which("quimper", path=sysconfig.get_path("scripts")))
    results = solver.solve(model, options=options, load_solutions=False)
    if pyo.check_optimal_termination(results):
        model.solutions.load_from(results)
    return results.solver


def wavy(size: int) -> Any:
    """A sum of waves that are all coupled, with many local minima."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=(0, 10))
    x = list(model.x.values())
    model.cost = pyo.Objective(expr=sum(pyo.sin(a * sum(x)) + pyo.cos(3 * a) for a in x))
    return model


def test_the_global_optimum_is_loaded_into_the_model() -> None:
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(1, 20))
    model.r = pyo.Var(bounds=(0.1, 5))
    model.is_lined = pyo.Var(domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=model.n + model.r**2 + model.is_lined <= 9.5)
    model.area = pyo.Objective(expr=model.n * model.r + model.is_lined, sense=pyo.maximize)
    assert solve(model, rel_gap=1e-9).termination_condition == pyo.TerminationCondition.optimal
    assert (model.n.value, model.is_lined.value) == (6, 0)
    assert model.r.value == pytest.approx(math.sqrt(3.5))


def test_an_infeasible_model_is_called_so() -> None:
    model = wavy(2)
    model.never = pyo.Constraint(expr=model.x[0] * model.x[1] >= 101)
    assert solve(model).termination_condition == pyo.TerminationCondition.infeasible


def test_a_limit_stops_the_search() -> None:
    assert solve(wavy(8), max_boxes=3, threads=1).termination_condition == pyo.TerminationCondition.maxIterations


def test_a_wide_gap_ends_the_same_search_within_that_limit() -> None:
    outcome = solve(wavy(8), max_boxes=3, threads=1, abs_gap=100)
    assert outcome.termination_condition == pyo.TerminationCondition.optimal


def test_a_model_without_an_objective_gets_a_feasible_point() -> None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 2))
    model.root = pyo.Constraint(expr=model.x**2 == 2)
    solve(model, relax=0)
    assert model.x.value == pytest.approx(math.sqrt(2), abs=1e-14)


def test_an_unknown_option_is_an_error() -> None:
    errors = pytest.importorskip("pyomo.common.errors")
    with pytest.raises(errors.ApplicationError):
        solve(wavy(1), tolerance=1)
