"""cpg on the cases kepler and kovalevskaya, with every drift recomputed from the states in the output."""
import netCDF4
import numpy as np
import pytest


def states(seiche, options, **keywords):
    with netCDF4.Dataset(seiche(options, output=True, **keywords).output) as data:
        return np.array(data["state"][:]).T


def kepler_invariants(state):
    px, py, x, y = state
    r, spin = np.hypot(x, y), x * py - y * px
    return {"energy": (px**2 + py**2) / 2 - 1 / r, "angular_momentum": spin,
            "runge_lenz_x": py * spin - x / r, "runge_lenz_y": -px * spin - y / r}


def top_invariants(state):
    n, spin = state[:3], state[3:]
    return {"energy": (spin[0]**2 + spin[1]**2) / 2 + spin[2]**2 + n[0], "orientation": (n * n).sum(0),
            "angular_momentum": (n * spin).sum(0),
            "kovalevskaya": abs((spin[0] + 1j * spin[1])**2 - 2 * (n[0] + 1j * n[1]))**2}


def assert_keeps_just(invariants, kept):
    for name, values in invariants.items():
        drift = abs(values - values[0]).max() / (abs(values[0]) or 1)
        assert drift < 1e-12 if name in kept else drift > 1e-4, (name, drift)


EVERYTHING = ["energy", "angular_momentum", "runge_lenz_x", "runge_lenz_y"]


@pytest.mark.parametrize("method, kept", [
    ("cpg -ts_cpg_degree 1 -ts_cpg_preserve none", ["angular_momentum"]),
    ("labudde_greenspan", ["energy", "angular_momentum"]),
    ("cpg -ts_cpg_degree 1 -ts_cpg_preserve energy", ["energy"]),
    ("cpg -ts_cpg_degree 1 -ts_cpg_preserve all", EVERYTHING)])
def test_kepler_table(seiche, method, kept):
    orbit = states(seiche, f"-case kepler -ts_type {method} -ts_dt 0.1 -output_interval 1")
    assert_keeps_just(kepler_invariants(orbit), kept)


@pytest.mark.parametrize("method, order, steps", [
    ("labudde_greenspan", 2, 400), *((f"cpg -ts_cpg_degree {s}", 2 * s, 64) for s in (1, 2, 3, 4))])
def test_kepler_returns_after_two_pi_with_the_right_order(seiche, method, order, steps):
    errors = []
    for count in (steps, 2 * steps):
        run = seiche(f"-case kepler -ts_type {method} -ts_max_time {2 * np.pi!r} -ts_dt {2 * np.pi / count!r}")
        errors.append(np.linalg.norm(np.array(run.summary["state"]) - [0, 2, 0.4, 0]))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.35)


@pytest.mark.parametrize("start", ["0,1,1,0", "0,1.0000001,1,0", "0.3,0.2,1,0.5"])
def test_circular_and_very_eccentric_orbits(seiche, start):
    orbit = states(seiche, f"-case kepler -initial_state {start} -ts_max_time 7 -output_interval 0.5")
    for values in kepler_invariants(orbit).values():
        assert abs(values - values[0]).max() < 1e-11
    assert orbit[3].min() < 0 < orbit[3].max()


def test_a_fall_into_the_centre_stops_with_status_3(seiche):
    run = seiche("-case kepler -initial_state 0,0,1,0 -ts_cpg_preserve energy -ts_max_reject 12", status=3)
    assert "At time 1.11" in run.stderr


@pytest.mark.parametrize("preserve, kept", [
    ("none", ["energy", "orientation", "angular_momentum"]),
    ("all", ["energy", "orientation", "angular_momentum", "kovalevskaya"])])
def test_kovalevskaya_invariants(seiche, preserve, kept):
    invariants = top_invariants(states(
        seiche, f"-case kovalevskaya -ts_type cpg -ts_cpg_degree 1 -ts_cpg_preserve {preserve} -output_interval 1"))
    assert [values[0] for values in invariants.values()] == pytest.approx([2.84, 1, 1.6, 7.2])
    assert_keeps_just(invariants, kept)


def test_kovalevskaya_at_time_10(seiche):
    run = seiche("-case kovalevskaya -ts_type cpg -ts_cpg_degree 4 -ts_max_time 10", ranks=2)
    expected = [0.81645528255, 0.03677054332, 0.57623666903, 1.47914670839, -0.87917948755, 0.73697282128]
    assert run.summary["state"] == pytest.approx(expected, abs=2e-11)


@pytest.mark.parametrize("start", ["-1,0,0,0,0,0", "0.5,0,0.8,1,0,0.3"])
def test_a_top_at_rest_and_one_whose_quartic_invariant_has_no_gradient(seiche, start):
    run = seiche(f"-case kovalevskaya -initial_state {start} -ts_max_time 5")
    assert run.summary["rejected_steps"] == 0
    assert max(record["max_drift"] for record in run.summary["invariants"].values()) < 1e-12


@pytest.mark.parametrize("options, words", [
    ("-ts_cpg_degree 0", "-ts_cpg_degree"), ("-ts_adapt_type basic", "-ts_adapt_type none"),
    ("-initial_state 1,0,0,0", "centre")])
def test_mistakes(seiche, options, words):
    assert words in seiche(f"-case kepler {options}", status=2).stderr
