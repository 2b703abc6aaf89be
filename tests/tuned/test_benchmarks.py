"""The benchmark's problems and counts are right, and the tuned forms win on a few of them."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import least_squares

import optlib
from benchmarks.audit import can_be_lowered
from benchmarks.contests import CONTESTS, Meter, Over, measure, ratio
from benchmarks.problems import FURTHER, LARGE, MAIN, Squares, cases

SQUARES = [problem for problem in MAIN + FURTHER if isinstance(problem, Squares)]
FEW = ("Rosenbrock", "Quadratic", "Powell's quartic", "Wood", "bard (3)", "watson (6)")


@pytest.mark.parametrize("problem", SQUARES, ids=lambda problem: problem.name)
def test_problems_have_their_published_minima_and_right_derivatives(problem):
    [(_, x)] = cases([problem], range(1))
    h = 1e-6 * np.abs(x)
    for function, derivative in [
        (problem.f, problem.gradient),
        (problem.gradient, problem.hessian),
    ]:
        changes = np.array([function(x + e) - function(x - e) for e in np.diag(h)])
        error = changes - 2 * np.diag(h) @ derivative(x)
        assert np.abs(error).max() < 1e-6 * np.abs(changes).max()
    if problem.published:
        assert problem.f_star == pytest.approx(problem.published, rel=5e-6)
    else:
        fit = least_squares(problem.residuals, problem.x0, "cs", gtol=1e-15, max_nfev=5000)
        assert problem.f(fit.x) < 1e-12


def test_the_meter_counts_every_kind_of_call_until_each_target():
    x0 = np.array([0.0, 0.0])
    meter = Meter(MAIN[0], x0)  # Rosenbrock: f = 1 at the start
    meter.f(x0), meter.gradient(x0), meter.hessian(x0), meter.f(np.array([1, 1 + 1e-5]))
    with pytest.raises(Over):
        meter.f(np.ones(2))
    assert meter.calls == [4, 5]
    assert ratio([1, 8, np.inf, 3], [2, 1, 5, np.inf]) == pytest.approx(2)


@pytest.mark.parametrize("contest", CONTESTS, ids=lambda contest: contest.label)
def test_fewer_calls_than_scipy(contest):
    chosen = list(cases([problem for problem in MAIN if problem.name in FEW], range(8)))
    ours, theirs = (
        [measure(solver, case).calls[1] for case in chosen]
        for solver in (contest.ours, contest.theirs)
    )
    assert np.isfinite(ours).all()
    assert ratio(ours, theirs) <= contest.calls


def test_import_leaves_the_random_generators_unloaded():
    code = "import sys, optlib; assert 'optlib.core' not in sys.modules; optlib.minimize; "
    code += "assert 'minimize' in vars(optlib); sys.exit('numpy.random' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("problem", LARGE, ids=lambda problem: problem.name)
def test_the_large_problems_reach_zero(problem):
    assert problem.f(least_squares(problem.residuals, problem.x0, gtol=1e-12).x) < 1e-10


def test_the_audit_tells_a_minimum_from_a_point_on_a_slope():
    for problem in (MAIN[0], SQUARES[1]):
        x = optlib.minimize(problem.f, problem.x0).x
        assert not can_be_lowered(problem, x)
        assert can_be_lowered(problem, 1.001 * x)
