"""The 1-D model through the program."""
import netCDF4
import numpy as np
import pytest

G = 9.81
RK4 = "-ts_type rk -ts_rk_type 4"
EULER = "-ts_type exprb -ts_exprb_type euler"
SMALL = "-case shelf -nx 200 -ts_max_time 20000"


def last(run, name="eta"):
    with netCDF4.Dataset(run.output) as data:
        return np.asarray(data[name][-1])


def rms(values):
    return np.sqrt(np.mean(values**2))


def integrate_in_numpy(edges, amplitude, end, steps, poster):
    """The scheme as the manual states it, under classical RK4."""
    width, x = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    depth = 100 + 1200 * (1 + np.tanh((1 - (x / 1250e3)**2) / 0.1))

    def rates(y):
        eta, u = y[:x.size], y[x.size:]
        volume = (depth + eta) * width
        flux = np.pad((volume[1:] + volume[:-1]) / (width[1:] + width[:-1]), 1) * u
        kinetic = (u[1:] + u[:-1])**2 / 8 if poster else (u[1:]**2 + u[:-1]**2) / 4
        return np.concatenate([-np.diff(flux) / width, np.pad(-np.diff(kinetic + G * eta) / np.diff(x), 1)])

    y, h = np.concatenate([amplitude * np.exp(-(x / 1e5)**2), np.zeros(edges.size)]), end / steps
    for _ in range(steps):
        a = rates(y)
        b = rates(y + h / 2 * a)
        c = rates(y + h / 2 * b)
        y = y + h / 6 * (a + 2 * b + 2 * c + rates(y + h * c))
    return y[:x.size], y[x.size:]


@pytest.mark.parametrize("kinetic, ranks", [("conserving", 1), ("poster", 3)])
def test_rk4_on_a_graded_grid_equals_numpy(seiche, tmp_path, kinetic, ranks):
    edges = 1.5e6 * np.sinh(np.linspace(-1, 1, 152)) / np.sinh(1)
    np.savetxt(tmp_path / "edges.txt", edges)
    run = seiche(f"-case shelf -grid_x_file edges.txt -amplitude 8 -sw_kinetic_energy {kinetic} {RK4} -ts_dt 50 "
                 "-ts_max_time 20000", ranks=ranks, output=True)
    eta, u = integrate_in_numpy(edges, 8, 20000, 400, kinetic == "poster")
    assert np.abs(last(run) - eta).max() < 1e-11
    assert np.abs(last(run, "u") - u).max() < 1e-11


def test_the_posters_rows(seiche):
    """Errors against a grid five times finer, as an independent prototype measured them."""
    fine = last(seiche("-case shelf -nx 10240 -ts_type exprk -ts_exprk_type iftrap -cfl 40", output=True))[2::5]
    for options, expected in [
            (f"{RK4} -cfl 1", 8.5e-3),
            (f"{EULER} -cfl 10 -phi_type arnoldi -phi_krylov_dim 24 -phi_fixed", 8.7e-3),
            (f"{EULER} -cfl 10 -phi_type substep -phi_substeps 10 -phi_fixed", 8.7e-3),
            (f"{EULER} -cfl 100 -phi_type substep -phi_substeps 100 -phi_fixed", 3.3e-2),
            (f"{EULER} -cfl 20 -phi_type chebyshev", 9.7e-3),
            (f"{EULER} -cfl 50 -phi_type chebyshev", 1.9e-2),
            ("-ts_type exprb -ts_exprb_type 32 -cfl 50", 1.2e-2),
            ("-ts_type exprb -ts_exprb_type 42 -cfl 50", 9.8e-3),
            ("-ts_type exprk -ts_exprk_type pc -cfl 20", 9.9e-3),
            ("", 8.5e-3)]:
        run = seiche(f"-case shelf -extremes 0 {options}", output=True)
        assert rms(last(run) - fine) == pytest.approx(expected, rel=0.1), options
        assert run.summary["invariants"]["mass"]["max_drift"] <= 1e-12, options


def test_second_order_in_space(seiche):
    eta = [last(seiche(f"-case shelf -nx {cells} -ts_max_time 10000 -ts_type exprb -ts_exprb_type 43 -ts_dt 100",
                       output=True)) for cells in (600, 1800, 5400)]
    errors = [rms(coarse - fine[1::3]) for coarse, fine in zip(eta, eta[1:])]
    assert np.log(errors[0] / errors[1]) / np.log(3) == pytest.approx(2, abs=0.1)


def test_second_order_in_time(seiche):
    eta = [last(seiche(f"{SMALL} {EULER} -ts_dt {step}", output=True)) for step in (100, 50, 25)]
    assert np.log2(rms(eta[0] - eta[1]) / rms(eta[1] - eta[2])) == pytest.approx(2, abs=0.05)


METHODS = [RK4, "-ts_type cn", "-ts_type exprk -ts_exprk_type etdrk4", f"{EULER} -sw_jacobian assembled",
           f"{EULER} -sw_boundary periodic",
           *(f"{EULER} -phi_type {name} -phi_tol 1e-4"
             for name in ("arnoldi", "substep", "expokit", "chebyshev", "iom", "rational"))]


@pytest.mark.parametrize("method", METHODS)
def test_mass_is_exact_and_ranks_agree(seiche, method):
    runs = [seiche(f"-case shelf -nx 100 -ts_max_time 12000 {method}", ranks=ranks, output=True) for ranks in (1, 2, 3)]
    for run in runs:
        with netCDF4.Dataset(run.output) as data:
            volumes = data["eta"][:] @ data["cell_area"][:]
        assert abs(volumes[-1] / volumes[0] - 1) <= 1e-12
        assert run.summary["invariants"]["mass"]["max_drift"] <= 1e-12
        assert np.abs(last(run) - last(runs[0])).max() < (1e-3 if "-phi_tol" in method else 1e-7)


@pytest.mark.parametrize("form", ["stencil", "assembled"])
def test_stock_types_run(seiche, form):
    case = f"-case shelf -nx 64 -source 0,3e5 -ts_max_time 3000 -ts_dt 30 -sw_jacobian {form}"
    reference = last(seiche(f"{case} {RK4}", output=True))
    for name in ("rk", "ssp", "cn", "bdf", "rosw", "arkimex"):
        assert np.abs(last(seiche(f"{case} -ts_type {name}", output=True)) - reference).max() < 1e-3, name


@pytest.mark.parametrize("method", ["", RK4, f"{EULER} -phi_type arnoldi", f"{EULER} -phi_type expokit"])
def test_a_sea_at_rest_stays_exactly_at_rest(seiche, method):
    run = seiche(f"{SMALL} -amplitude 0 {method}", output=True)
    assert not last(run).any() and not last(run, "u").any()


def test_a_rank_may_have_a_single_cell(seiche):
    one, three = (seiche("-case shelf -nx 3 -source 0,1e6 -sw_boundary periodic", ranks=n, output=True) for n in (1, 3))
    assert np.abs(last(one) - last(three)).max() < 1e-12


def test_an_open_edge_lets_a_wave_out(seiche):
    run = seiche("-case shelf -nx 256 -depth 2500 -sw_boundary open -ts_max_time 14000", ranks=2, output=True)
    assert np.abs(last(run)).max() < 0.005 * 0.5


def test_a_steep_wave_gets_a_shorter_step(seiche):
    default = seiche("-case shelf -amplitude 10 -ts_max_time 20000", output=True)
    reference = seiche(f"-case shelf -amplitude 10 -ts_max_time 20000 {RK4} -cfl 0.5", output=True)
    assert rms(last(default) - last(reference)) < 0.02 * rms(last(reference))


@pytest.mark.parametrize("options, remedy", [
    (f"{EULER} -cfl 10 -phi_type arnoldi -phi_krylov_dim 12 -phi_fixed", "-phi_krylov_dim"),
    (f"{EULER} -cfl 10 -phi_type substep -phi_substeps 5 -phi_fixed", "-phi_substeps"),
    (f"{RK4} -cfl 2", "-cfl"),
    (f"-nx 256 -amplitude 400 -source 1.1e6,1e5 {RK4}", "dry"),
])
def test_a_failed_run_says_why_and_keeps_its_output(seiche, options, remedy):
    run = seiche(f"-case shelf {options}", status=3, output=True, ranks=2)
    assert remedy in run.stderr and "PETSC ERROR" not in run.stderr
    with netCDF4.Dataset(run.output) as data:
        assert data["time"][0] == 0 and np.isfinite(data["eta"][:]).all()
