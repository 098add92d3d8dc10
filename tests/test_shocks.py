"""Burgers, the dam break and compressible flow through the program."""
import netCDF4
import numpy as np
import pytest
from scipy.optimize import brentq

G = 9.81


def read(run, *names):
    with netCDF4.Dataset(run.output) as data:
        return [np.asarray(data[name][:]) for name in names]


def burgers_means(faces, t):
    """Exact cell means, from the foot of the characteristic through each face."""
    foot = np.array([brentq(lambda s: s + t * (1 + np.sin(2 * np.pi * s) / 2) - x, x - 2, x) for x in faces])
    integral = foot - np.cos(2 * np.pi * foot) / (4 * np.pi) + t * (1 + np.sin(2 * np.pi * foot) / 2)**2 / 2
    return np.diff(integral) / np.diff(faces)


@pytest.mark.parametrize("order", [1, 2])
def test_burgers_converges_to_its_characteristics(seiche, order):
    errors = []
    for cells in (200, 400):
        run = seiche(f"-case burgers -nx {cells} -fv_order {order} -ts_max_time 0.15", output=True)
        faces, u = read(run, "x_face", "u")
        errors.append(np.abs(u[-1] - burgers_means(faces, 0.15)).mean())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.12)


@pytest.mark.parametrize("order", [1, 2])
def test_burgers_shock_moves_at_the_mean_speed(seiche, order):
    faces, u = read(seiche(f"-case burgers -nx 200 -fv_order {order} -ts_max_time 0.8", output=True), "x_face", "u")
    assert faces[1 + np.diff(u[-1]).argmin()] == pytest.approx(0.3, abs=0.0051)


def stoker(x, t, left=0.005, right=0.001):
    """The depth, the place of the bore, and the depth behind it."""
    def velocity(h):
        return 2 * (np.sqrt(G * left) - np.sqrt(G * h))

    middle = brentq(lambda h: velocity(h) - (h - right) * np.sqrt(G / 2 * (1 / h + 1 / right)), right, left)
    bore = 5 + t * middle * velocity(middle) / (middle - right)
    fan = (2 * np.sqrt(G * left) - (x - 5) / t)**2 / (9 * G)
    fan[x > 5 + t * (velocity(middle) - np.sqrt(G * middle))] = middle
    return np.where(x < bore, np.minimum(fan, left), right), bore, middle


@pytest.mark.parametrize("order, rate", [(1, 0.7), (2, 0.9)])
def test_the_dam_break_converges_to_stokers_solution(seiche, order, rate):
    errors = []
    for cells in (250, 1000):
        x, h = read(seiche(f"-case dam_break -nx {cells} -fv_order {order}", output=True), "x", "h")
        exact, bore, middle = stoker(x, 6)
        errors.append(np.abs(h[-1] - exact).mean())
        assert x[h[-1] > (middle + 0.001) / 2].max() == pytest.approx(bore, abs=1.5 * 10 / cells)
    assert np.log(errors[0] / errors[1]) / np.log(4) > rate


@pytest.mark.parametrize("case, field", [("burgers -ts_max_time 0.6", "u"), ("dam_break -ts_max_time 60", "h")])
def test_every_back_end_conserves_and_all_agree(seiche, case, field):
    results = []
    for k, name in enumerate(["dense", "arnoldi", "substep", "expokit", "chebyshev", "iom", "rational"]):
        run = seiche(f"-case {case} -nx 30 -fv_order 2 -ts_type exprb -phi_type {name}", ranks=1 + k % 3, output=True)
        values, = read(run, field)
        assert abs(values[-1].sum() / values[0].sum() - 1) < 1e-12, name
        results.append(values[-1])
        assert np.abs(results[-1] / results[0] - 1).max() < 1e-4, name


def test_too_long_a_step_at_a_shock_stops_the_run(seiche):
    assert "-cfl" in seiche("-case burgers -nx 200 -cfl 30 -ts_max_time 1", status=3).stderr


def gas_budgets(run):
    """Mass, momentum and energy, and the entropy, at each record, from the fields."""
    with netCDF4.Dataset(run.output) as data:
        rho, energy = data["rho"][:], data["rho_e"][:]
        momenta = [data[name][:] for name in ("rho_u", "rho_v") if name in data.variables]
    temperature = 0.4 * (energy - sum(m**2 for m in momenta) / (2 * rho)) / rho
    assert (momenta[0][0] / rho[0] / np.sqrt(1.4 * temperature[0])).max() > 1.5
    entropy = rho * (np.log(temperature) / 0.4 - np.log(rho))
    totals = [field.reshape(len(rho), -1).mean(axis=1) for field in (rho, *momenta, energy, entropy)]
    return totals[:-1], totals[-1]


@pytest.mark.parametrize("options", ["-nx 48 -ts_cpg_degree 1", "-nx 48 -ts_cpg_degree 3",
                                     "-nx 12 -ny 10 -reynolds 30"])
def test_supersonic_flow_keeps_its_invariants_and_gains_entropy_in_every_step(seiche, options):
    run = seiche(f"-case compressible {options} -ts_max_time 0.3 -ts_dt 0.02 -output_interval 0.02", output=True)
    totals, entropy = gas_budgets(run)
    assert len(entropy) == run.summary["steps"] + 1 == 16
    assert max(np.abs(total / total[0] - 1).max() for total in totals) < 1e-13
    assert np.diff(entropy).min() > 0


def test_inviscid_flow_keeps_its_entropy_only_in_the_entropy_variables(seiche):
    case = "-case compressible -nx 32 -reynolds 0 -ts_max_time 0.2 -ts_dt 0.02 -output_interval 0.02 -ts_cpg_degree 1"
    kept, plain = (gas_budgets(seiche(f"{case} {extra}", output=True))[1] for extra in ("", "-ts_cpg_preserve none"))
    assert np.ptp(kept) < 1e-13 and np.ptp(plain) > 1e-7


@pytest.mark.parametrize("case, field", [("compressible -nx 8 -ny 9 -ts_max_time 0.1", "rho"), ("burgers -nx 50", "u"),
                                         ("dam_break -nx 50 -fv_order 2", "h")])
def test_ranks_agree(seiche, case, field):
    one, *others = (read(seiche(f"-case {case}", ranks=n, output=True), field)[0] for n in (1, 2, 3))
    assert max(np.abs(other / one - 1).max() for other in others) < 1e-10


def test_a_step_into_a_vacuum_is_rejected(seiche):
    run = seiche("-case compressible -nx 32 -mach 4 -reynolds 30 -ts_dt 0.3 -ts_max_time 0.3", output=True)
    assert run.summary["rejected_steps"] > 0 and read(run, "rho")[0].min() > 0


@pytest.mark.parametrize("method", ["", "-ts_type rk -ts_rk_type 4 -cfl 1", "-ts_type exprb -cfl 3"])
def test_a_flow_that_must_reach_a_vacuum_stops(seiche, method):
    run = seiche(f"-case compressible -nx 16 -mach 60 -reynolds 0 {method}", status=3, output=True)
    assert "PETSC ERROR" not in run.stderr and read(run, "rho")[0].min() > 0
