"""The cases bbm and navier_stokes, checked from their output."""
import netCDF4
import numpy as np
import pytest


def read(run, *names):
    with netCDF4.Dataset(run.output) as data:
        return [np.array(data[name][:]) for name in names]


def drift(values):
    return abs(values / values[0] - 1).max()


def soliton(x, t):
    return np.cosh(((x - 4 * t / 3 + 50) % 100 - 50) / 4)**-2.0


def bbm_drifts(run):
    """Of mass, energy and the H1 norm."""
    u, = read(run, "u")
    slope = np.fft.irfft(2j * np.pi * np.fft.rfftfreq(u.shape[1], 100 / u.shape[1]) * np.fft.rfft(u))
    return [drift(density.sum(1)) for density in (u, u**2 / 2 + u**3 / 6, u**2 + slope**2)]


@pytest.mark.parametrize("preserve, exact", [("none", [0, 2]), ("energy", [0, 1])])
def test_what_each_method_keeps_of_a_soliton(seiche, preserve, exact):
    run = seiche(f"-case bbm -ts_cpg_preserve {preserve} -ts_dt 1 -ts_max_time 100 -output_interval 10", output=True)
    for k, value in enumerate(bbm_drifts(run)):
        assert value < 1e-13 if k in exact else value > 1e-9
    x, u = read(run, "x", "u")
    assert abs(u[-1] - soliton(x, 100)).max() < 0.02


@pytest.mark.parametrize("method, bound", [
    ("cpg -ts_cpg_degree 4", 1e-8), ("exprb -ts_exprb_type 43", 1e-4), ("rk -ts_rk_type 4", 1e-4), ("cn", 1e-2),
    ("rosw", 1e-2), ("exprk -ts_exprk_type etdrk4", 1e-4)])
def test_the_soliton_travels_at_four_thirds(seiche, method, bound):
    x, u = read(seiche(f"-case bbm -ts_type {method} -ts_dt 0.25 -ts_max_time 5", output=True), "x", "u")
    assert abs(u[-1] - soliton(x, 5)).max() < bound


def flow(run):
    """Velocity, vorticity and divergence, as [component, time, z, y, x]."""
    u = np.array(read(run, "u", "v", "w"))
    k = np.array(np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in u.shape[2:]), indexing="ij"))[::-1, None]
    modes = np.fft.fftn(u, axes=(2, 3, 4))
    return (u, np.fft.ifftn(1j * np.cross(k, modes, axis=0), axes=(2, 3, 4)).real,
            np.fft.ifftn(1j * (k * modes).sum(0), axes=(1, 2, 3)).real)


def integral(a, b):
    return (a * b).sum(0).mean((1, 2, 3)) * (2 * np.pi)**3


@pytest.mark.parametrize("degree", [1, 3])
def test_inviscid_flow_keeps_energy_and_helicity(seiche, degree):
    u, omega, divergence = flow(seiche(f"-case navier_stokes -nx 12 -ts_cpg_degree {degree}", output=True))
    assert drift(integral(u, u)) < 1e-13 and drift(integral(u, omega)) < 1e-13
    assert integral(u, omega)[0] > integral(u, u)[0] > 100
    assert abs(u[:, -1] - u[:, 0]).max() > 0.5
    assert abs(divergence).max() < 1e-13


def test_the_flow_obeys_the_equations(seiche):
    """The vorticity equation, by differences in time; the invariants would not notice a wrong sign or factor."""
    u, omega, _ = flow(seiche("-case navier_stokes -nx 16 -reynolds 10 -ts_max_time 2e-4 -output_interval 1e-4",
                              output=True))

    def derivative(field, d):
        k = np.fft.fftfreq(16, 1 / 16).reshape([-1] + [1] * d)
        return np.fft.ifft(1j * k * np.fft.fft(field, axis=-1 - d), axis=-1 - d).real

    rate = sum(omega[d] * derivative(u, d) - u[d] * derivative(omega, d) + derivative(derivative(omega, d), d) / 10
               for d in range(3))
    assert abs((omega[:, 2] - omega[:, 0]) / 2e-4 - rate[:, 1]).max() < 1e-3 * abs(rate).max()


@pytest.mark.parametrize("degree", [1, 3])
def test_viscous_budgets_close(seiche, degree):
    run = seiche(f"-case navier_stokes -nx 12 -reynolds 20 -ts_cpg_degree {degree}", output=True)
    u, omega, _ = flow(run)
    invariants = run.summary["invariants"]
    for name, field in (("energy", u), ("helicity", omega)):
        assert invariants[name]["final"] == pytest.approx(integral(u, field)[-1] / 2, rel=1e-13)
        assert invariants[name]["max_drift"] > 0.1
        assert invariants[f"{name}_budget"]["max_drift"] < 1e-13


def test_an_abc_flow_decays_at_the_exact_rate(seiche):
    u, _, _ = flow(seiche("-case navier_stokes -nx 8 -ns_flow abc -reynolds 5 -ts_cpg_degree 3", output=True))
    assert abs(u[:, -1] - np.exp(-1 / 5) * u[:, 0]).max() < 1e-12


def test_other_integrators_agree_and_only_nearly_close_the_budgets(seiche):
    case = "-case navier_stokes -nx 8 -reynolds 10 -ts_max_time 0.2 -ts_dt 0.02 -ts_type"
    expected, = read(seiche(f"{case} cpg", output=True), "u")
    for method in ("rk", "rosw", "exprb -ts_exprb_type 32", "exprk -ts_exprk_type etdrk4"):
        run = seiche(f"{case} {method}", output=True)
        assert abs(read(run, "u")[0] - expected).max() < 1e-4, method
        assert 1e-13 < run.summary["invariants"]["helicity_budget"]["max_drift"] < 1e-5, method


@pytest.mark.parametrize("case", [
    "bbm -nx 250 -ts_max_time 5", "bbm -nx 20000 -ts_max_time 1",
    "navier_stokes -nx 12 -ny 9 -nz 10 -reynolds 50 -ts_max_time 0.2"])
def test_ranks_do_not_matter(seiche, case):
    one, two, three = (read(seiche(f"-case {case}", ranks=ranks, output=True), "u")[0] for ranks in (1, 2, 3))
    assert max(abs(two - one).max(), abs(three - one).max()) < 1e-13


@pytest.mark.parametrize("options", ["-reynolds -1", "-reynolds nan", "-nx 4"])
def test_mistakes(seiche, options):
    assert options.split()[0] in seiche(f"-case navier_stokes {options}", status=2).stderr
