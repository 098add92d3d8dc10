"""The cases relaxation, lorentz and goy, against their exact solutions and budgets."""
import netCDF4
import numpy as np
import pytest

FIXED_POINT = 0.7390851332151607


def test_relaxation_reaches_its_known_value(seiche):
    assert seiche("-case relaxation").summary["state"] == pytest.approx([0.7859378172446], abs=1e-9)


def test_only_the_integrating_factor_misses_the_fixed_point(seiche):
    options = "-case relaxation -ts_dt 0.5 -ts_max_time 40 -ts_exprk_type"
    assert seiche(f"{options} euler").summary["state"] == pytest.approx([FIXED_POINT], abs=1e-14)
    wrong, = seiche(f"{options} ifeuler").summary["state"]
    assert wrong == pytest.approx(0.5 * np.cos(wrong) / np.expm1(0.5), abs=1e-14)
    assert FIXED_POINT - wrong > 0.1


def test_tolerances_need_an_estimate(seiche):
    assert "no error estimate" in seiche("-case relaxation -ts_exprk_type etdrk4 -ts_rtol 1e-6", status=2).stderr


def helix(field, electric, velocity, t):
    """Position and velocity: acceleration along the field, and a circle about the drift E x B / B^2 across it."""
    rate = np.linalg.norm(field)
    along, drift = field / rate, np.cross(electric, field) / rate**2
    speed, push = velocity @ along, electric @ along
    first = velocity - speed * along - drift
    second = np.cross(first, along)
    cos, sin = np.cos(rate * t), np.sin(rate * t)
    position = (speed * t + push * t**2 / 2) * along + drift * t + (sin * first + (1 - cos) * second) / rate
    return np.concatenate([position, (speed + push * t) * along + drift + cos * first + sin * second])


@pytest.mark.parametrize("options, ranks", [("", 1), ("-ts_dt 40", 2), ("-ts_type exprb -ts_dt 13", 1)])
def test_lorentz_is_exact_at_any_step(seiche, options, ranks):
    run = seiche(f"-case lorentz -lorentz_charge -2 -lorentz_bx 0.3 -lorentz_by -0.4 -lorentz_ex 0.1 {options}",
                 ranks=ranks)
    exact = helix(-2 * np.array([0.3, -0.4, 1]), -2 * np.array([0.1, 0.2, 0.01]), np.array([1, 0, 0.1]), 40)
    assert run.summary["state"] == pytest.approx(exact, abs=1e-10)
    assert run.summary["invariants"]["energy"]["max_drift"] < 1e-10


def test_goy_closes_its_energy_budget_far_beyond_the_viscous_limit(seiche):
    step, k = 0.002, 2.0**np.arange(1, 21) / 16
    assert step * 1e-5 * k[-1]**2 > 80
    run = seiche(f"-case goy -ts_dt {step} -ts_max_time 4 -output_interval 0.02", output=True)
    with netCDF4.Dataset(run.output) as data:
        state, energy = np.asarray(data["state"][:]), np.asarray(data["energy"][:])
    u = state[:, ::2] + 1j * state[:, 1::2]
    gain, loss = 5e-3 * (u[:, 3].real + u[:, 3].imag), 1e-5 * (k**2 * abs(u)**2).sum(axis=1)
    simpson = 0.02 / 3 * np.array([1, *[4, 2] * 99, 4, 1])
    assert energy[-1] - energy[0] == pytest.approx(simpson @ (gain - loss), abs=1e-3 * (simpson @ loss))


def test_goy_transfer_conserves_and_its_jacobian_gives_full_order(seiche):
    options = "-case goy -goy_shells 10 -goy_viscosity 0 -goy_forcing 0 -ts_max_time 1"
    reference = seiche(f"{options} -ts_type rk -ts_rk_type 5dp -ts_dt 0.002").summary
    assert all(reference["invariants"][name]["max_drift"] < 1e-10 for name in ("energy", "helicity"))
    runs = [seiche(f"{options} -ts_type exprb -ts_exprb_type 42 -ts_dt {step}") for step in (0.04, 0.02)]
    coarse, fine = (abs(np.subtract(run.summary["state"], reference["state"])).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)


def test_goy_is_relaxed_only_without_viscosity_and_forcing(seiche):
    options = "-case goy -goy_shells 10 -goy_viscosity 0 -ts_max_time 1 -ts_dt 0.1 -ts_type exprb -ts_relax"
    assert "fake conservation" in seiche(options, status=2).stderr
    assert seiche(f"{options} -goy_forcing 0").summary["invariants"]["energy"]["max_drift"] < 1e-14
