"""The conservative cases and relaxation through the program. Every drift is recomputed here from the written state."""
import netCDF4
import numpy as np
import pytest

HEUN = "-ts_type rk -ts_rk_type 2a -ts_adapt_type none"
RK4 = "-ts_type rk -ts_rk_type 4"


def read(run, *names):
    with netCDF4.Dataset(run.output) as data:
        data.set_auto_mask(False)
        return [data[name][:] for name in names]


def drift(series):
    return np.abs(series / series[0] - 1).max()


def three_wave(y):
    return y**2 @ [1, 1, 1], y**2 @ [3, 9, 6]


def lotka_volterra(y):
    return ((y - np.log(y)) @ [1, 1.5],)


def kepler_polar(y):
    r, v, theta = y.T
    return v**2 / 2 + 1 / (2 * r**2) - 1.5 / r, (1 / r - 1.5 - 1j * v) * np.exp(1j * theta)


def four_body(y):
    q, v = np.split(y[:, ::2] + 1j * y[:, 1::2], 2, axis=1)
    potential = -sum(1 / abs(q[:, a] - q[:, b]) for a in range(4) for b in range(a))
    return (abs(v)**2).sum(axis=1) / 2 + potential, (q.conj() * v).imag.sum(axis=1)


def invariants(seiche, formulas, options):
    return formulas(*read(seiche(f"-case {formulas.__name__} {options}", output=True), "state"))


@pytest.mark.parametrize("formulas, run, bound, heun_gain", [
    (three_wave, "-ts_dt 0.05 -ts_max_time 200 -output_interval 5", 1e-12, 0.0409),
    (lotka_volterra, "-ts_dt 0.02 -ts_max_time 16000 -output_interval 400", 1e-10, 0.0051),
    (kepler_polar, "-ts_dt 0.105 -ts_max_time 105 -output_interval 2.1", 1e-12, None),
    (four_body, "-ts_dt 0.005 -ts_max_time 6.3 -output_interval 0.1", 1e-12, None),
])
def test_published_runs_keep_what_heun_does_not(seiche, formulas, run, bound, heun_gain):
    assert max(map(drift, invariants(seiche, formulas, f"{run} -ts_type cons -ts_cons_type pc"))) <= bound
    ordinary = invariants(seiche, formulas, f"{run} {HEUN}")
    assert min(map(drift, ordinary)) > 1e-5
    if heun_gain:
        assert ordinary[0][-1] / ordinary[0][0] - 1 == pytest.approx(heun_gain, abs=5e-5)


@pytest.mark.parametrize("method", ["euler", "rk3", "rk4"])
def test_other_methods_keep_the_invariants(seiche, method):
    for formulas in (three_wave, lotka_volterra, kepler_polar, four_body):
        options = f"-ts_type cons -ts_cons_type {method} -ts_max_time 6 -output_interval 1"
        assert max(map(drift, invariants(seiche, formulas, options))) <= 1e-12


def test_choreography_returns(seiche):
    state, = read(seiche("-case four_body", output=True), "state")
    assert np.abs(state[-1] - state[0]).max() == pytest.approx(1.1e-3, abs=1e-4)


def spectrum(run):
    vorticity, = read(run, "vorticity")
    ny, nx = vorticity.shape[1:]
    kx, ky = np.meshgrid(np.fft.fftfreq(nx, 1 / nx), np.fft.fftfreq(ny, 1 / ny))
    return np.fft.fft2(vorticity) / (nx * ny), kx, ky, np.maximum(kx**2 + ky**2, 1)


def test_euler2d_keeps_both_invariants_on_any_ranks(seiche):
    options = "-case euler2d -nx 24 -ny 20 -ts_dt 0.02 -ts_max_time 1 -output_interval 0.5"
    ends = []
    for method, ranks in (("", 1), ("", 3), (HEUN, 1)):
        w, _, _, k2 = spectrum(seiche(f"{options} {method}", ranks=ranks, output=True))
        drifts = [drift((abs(w)**2 / weight).sum(axis=(1, 2))) for weight in (k2, 1)]
        assert min(drifts) > 1e-7 if method else max(drifts) <= 1e-13
        ends.append(w[-1])
    assert np.abs(ends[0] - ends[1]).max() <= 1e-13


def test_euler2d_advects_its_vorticity(seiche):
    """One Euler step against -u . grad w, on a grid twice as fine and so without aliasing."""
    w, kx, ky, k2 = spectrum(seiche("-case euler2d -nx 18 -ts_type euler -ts_dt 0.01 -ts_max_time 0.01", output=True))
    place = ky.astype(int), kx.astype(int)

    def on_fine_grid(modes):
        padded = np.zeros((36, 36), complex)
        padded[place] = modes
        return np.fft.ifft2(padded).real * 36**2

    u, v, wx, wy = (on_fine_grid(1j * factor * w[0]) for factor in (ky / k2, -kx / k2, kx, ky))
    expected = -np.fft.fft2(u * wx + v * wy)[place] / 36**2 * (np.maximum(abs(kx), abs(ky)) <= 5)
    assert np.abs((w[1] - w[0]) / 0.01 - expected).max() <= 1e-12 * np.abs(expected).max()


def sea(run):
    """Surface, mass and energy at every record, for a uniform grid with walls."""
    with netCDF4.Dataset(run.output) as data:
        data.set_auto_mask(False)
        eta, depth = data["eta"][:], data["depth"][:]
        kinetic = 0
        for axis, name in ((-1, "u"), (-2, "v"))[:depth.ndim]:
            squares = np.moveaxis(data[name][:]**2, axis, 0)
            kinetic = kinetic + np.moveaxis(squares[1:] + squares[:-1], 0, axis) / 4
    cells = tuple(range(1, eta.ndim))
    return eta, eta.sum(axis=cells), (9.81 * eta**2 / 2 + (depth + eta) * kinetic).sum(axis=cells)


@pytest.mark.parametrize("case", ["shelf -nx 512 -ts_max_time 30000 -output_interval 7000",
                                  "basin -nx 48 -ny 48 -output_interval 6000"])
def test_relaxed_sea_keeps_mass_energy_and_accuracy(seiche, case):
    reference, *_ = sea(seiche(f"-case {case} {RK4} -cfl 0.25", output=True))
    plain, _, energy = sea(seiche(f"-case {case} -ts_type exprb -cfl 10", output=True))
    assert drift(energy) > 1e-6
    for ranks in (1, 2, 3):
        run = seiche(f"-case {case} -ts_type exprb -cfl 10 -ts_relax", ranks=ranks, output=True)
        eta, mass, energy = sea(run)
        assert drift(mass) <= 1e-12 and drift(energy) <= 1e-11
        assert np.linalg.norm(eta[-1] - reference[-1]) <= 1.2 * np.linalg.norm(plain[-1] - reference[-1])


@pytest.mark.parametrize("options", ["-case lotka_volterra -ts_type exprb -ts_relax -ts_dt 0.1 -ts_max_time 10",
                                     "-case kepler_polar -ts_max_time 10.5",
                                     "-case euler2d -nx 8 -ny 7 -ts_dt 0.01 -ts_max_time 1"])
def test_restart_repeats_every_bit(seiche, options):
    whole = seiche(options).summary
    seiche(f"{options} -ts_max_steps 37 -checkpoint half.h5")
    resumed = seiche(f"{options} -restart half.h5").summary
    assert [resumed[key] for key in ("state", "invariants")] == [whole[key] for key in ("state", "invariants")]


@pytest.mark.parametrize("options, status, words", [
    ("-case shelf -nx 64 -ts_type cons", 2, "SeicheTSSetTransformation()"),
    ("-case shelf -nx 64 -ts_type exprb -ts_relax -sw_drag 1e-5", 2, "fake conservation"),
    ("-case three_wave -ts_type cn -ts_relax", 2, "choose exprb, exprk or rk"),
    ("-case three_wave -ts_type cons -ts_cons_type rk5", 2, "choose euler, pc, rk3 or rk4"),
    ("-case three_wave -initial_state 1,2", 2, "takes 3 finite numbers"),
    ("-case lotka_volterra -initial_state 0,1", 2, "not positive"),
    ("-case kepler_polar -ts_adapt_dt_min 0.1", 3, "floor"),
    (f"-case shelf -nx 256 {RK4} -cfl 2 -ts_relax", 3, "a third of the time"),
    (f"-case shelf -nx 512 {RK4} -cfl 1.43 -ts_relax", 3, "has become unstable"),
])
def test_refusals(seiche, options, status, words):
    assert words in seiche(options, status=status).stderr


def test_monitor_prints_every_invariant(seiche):
    lines = seiche(f"-case three_wave {HEUN} -ts_max_time 0.1 -ts_monitor_invariants").stdout.splitlines()
    rows = [line.split() for line in lines if " TS time " in line]
    assert [(row[0], row[4]) for row in rows] == [(step, name) for step in "012" for name in ("energy", "enstrophy")]
    assert float(rows[-2][7]) == pytest.approx(float(rows[-2][5]) / 1.5 - 1, rel=1e-2)
