"""Gridded files, gauges and extremes, through the program."""
import netCDF4
import numpy as np
import pytest

LON, LAT = np.arange(170, 190.1, 0.5), np.arange(10, 25.1, 0.5)
OCEAN = "-case ocean -ts_max_time 4000"
SOURCE = "-source 178,17,200000"


def height(lon, lat):
    """A slope with an island."""
    return np.round(-4000 + 60 * (lat[:, None] - 10) + 5000 * np.exp(-(lon - 184) ** 2 - (lat[:, None] - 20) ** 2))


def write(path, fields, lon=LON, lat=LAT, **attributes):
    with netCDF4.Dataset(path, "w") as file:
        for name, values in (("lon", lon), ("lat", lat)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        for name, values in fields.items():
            file.createVariable(name, "f8", ("lat", "lon"))[:] = values
            file[name].setncatts(attributes)


def read(run, *names):
    with netCDF4.Dataset(run.output) as file:
        return [file[name][:].filled(np.nan) for name in names]


@pytest.fixture(autouse=True)
def files(tmp_path):
    write(tmp_path / "floor.nc", {"elevation": height(LON, LAT)})
    (tmp_path / "gauges.csv").write_text("Name;Lat;Lon\r\nÎle;19,1;-177,4\r\nopen;13,2;174,3\r\n", encoding="utf-16")


@pytest.mark.parametrize("case", [
    f"{OCEAN} {SOURCE} -bathymetry floor.nc -sw_linear -gauges gauges.csv",
    "-case shelf -nx 256 -sw_linear -ts_max_time 20000 -gauges line.csv"])
def test_long_steps_observe_what_short_ones_do(seiche, tmp_path, case):
    (tmp_path / "line.csv").write_text("name,x (km)\ndeep,500\nshelf,1400\n")
    common = f"{case} -gauge_interval 20 -arrival_threshold 0.02"
    names = "gauge_eta", "eta_max", "arrival_time"
    # The reference takes its maxima and crossings from the records, one at each step.
    short = seiche(f"{common} -ts_type rk -ts_rk_type 4 -ts_dt 20 -output_interval 20", output=True)
    series, eta, time = read(short, "gauge_eta", "eta", "time")
    reached = np.abs(eta) >= 0.02
    long = f"{common} -ts_type exprb -ts_dt 2000 -observer_tol 2e-4"
    one, three = (read(seiche(long, ranks=ranks, output=True), *names) for ranks in (1, 3))

    assert np.all(np.abs(one[0] - series).max(axis=0) < 5e-4 * np.abs(series).max(axis=0))
    np.testing.assert_allclose(one[1], eta.max(axis=0), atol=5e-4)
    clear = np.abs(eta).max(axis=0) > 0.021
    late = (time[reached.argmax(axis=0)] - one[2])[clear]
    assert clear.sum() > 200 and -3 < np.percentile(late, 1) and np.percentile(late, 99) < 23
    assert np.isnan(one[2][~(np.abs(eta).max(axis=0) > 0.019)]).all()
    for alone, shared in zip(one, three):
        np.testing.assert_allclose(shared, alone, rtol=1e-9, atol=1e-11)


def test_output_serves_as_floor_and_start(seiche):
    common = "-case ocean -ts_type rk -ts_dt 50"
    whole = seiche(f"{common} {SOURCE} -bathymetry floor.nc -ts_max_time 2000 -output_interval 1000", output=True)
    names = "depth", "eta", "u", "v"
    again = f"{common} -bathymetry {whole.output} -initial {whole.output} -ts_max_time 1000"
    expected = read(whole, *names)
    resumed = read(seiche(f"{again} -initial_record 1", ranks=2, output=True), *names)
    np.testing.assert_array_equal(resumed[0], expected[0])
    for got, wanted in zip(resumed[1:], expected[1:]):
        np.testing.assert_allclose(got, wanted[1:], atol=1e-13)
    np.testing.assert_array_equal(read(seiche(again, output=True), "eta")[0][0], expected[1][-1])


def test_region_sorted_around_the_seam(seiche, tmp_path):
    order = np.argsort((LON + 180) % 360)
    write(tmp_path / "cut.nc", {"z": height(LON, LAT)[:, order]}, lon=(LON[order] + 180) % 360 - 180)
    run = seiche(f"-case ocean -ts_max_time 1 {SOURCE} -bathymetry cut.nc -region 172,-172,10,25", output=True)
    lon, depth = read(run, "lon", "depth")
    np.testing.assert_array_equal(lon, LON[4:-4])
    expected = -height(lon, LAT)
    np.testing.assert_array_equal(depth, np.where(expected > 0, np.maximum(expected, 10), np.nan))


def test_options_settle_what_is_ambiguous(seiche, tmp_path):
    run = "-case ocean -ts_max_time 1 -bathymetry two.nc"
    mostly_land = np.where(LON < 175, -3000, 100) + 0 * LAT[:, None]
    write(tmp_path / "two.nc", {"bathy_old": mostly_land, "bathy_new": mostly_land})
    message = seiche(run, ranks=2, status=2).stderr
    assert "bathy_old, bathy_new" in message and message.count("-bathymetry_variable") == 1
    run += " -bathymetry_variable bathy_new"
    assert "-bathymetry_positive" in seiche(run, status=2).stderr
    depth, x = read(seiche(f"{run} -bathymetry_positive down -bathymetry_units ft -bathymetry_coordinates km",
                           output=True), "depth", "x")
    assert np.nanmax(depth) == pytest.approx(30.48) and x[0] == 170e3


def test_curvilinear_grid_is_refused(seiche, tmp_path):
    with netCDF4.Dataset(tmp_path / "curved.nc", "w") as file:
        file.createDimension("j", len(LAT))
        file.createDimension("i", len(LON))
        for name, values in (("lon", LON + 0.1 * LAT[:, None]), ("lat", LAT[:, None] + 0 * LON), ("h", 1000)):
            file.createVariable(name, "f8", ("j", "i"))[:] = values
    assert "curvilinear" in seiche("-case ocean -bathymetry curved.nc", status=2).stderr


def test_projection_file_decides_an_esri_grid(seiche, tmp_path):
    (tmp_path / "flume.asc").write_text("ncols 8\nnrows 6\nxllcorner 0\nyllcorner 0\ncellsize 0,5\n" + "-20,5 " * 48)
    run = "-case ocean -ts_max_time 1 -bathymetry flume.asc"
    assert "taken as degrees" in seiche(run).stdout
    (tmp_path / "flume.prj").write_text('PROJCS["local",GEOGCS["GCS_WGS_1984"],UNIT["Meter",1.0]]')
    x, depth = read(seiche(run, output=True), "x", "depth")
    assert x[0] == 0.25 and (depth == 20.5).all()


def test_misplaced_gauges_are_named(seiche, tmp_path):
    (tmp_path / "bad.csv").write_text("name,lon,lat\nSommet,184,20\nfine,175,15\nLoin,10,15\n")
    message = seiche(f"{OCEAN} {SOURCE} -bathymetry floor.nc -gauges bad.csv", ranks=3, status=2).stderr
    assert message.count('"Sommet" (184, 20) is on land') == message.count('"Loin" (10, 15) is outside') == 1
    assert "fine" not in message


def test_gauge_on_a_periodic_edge_sees_both_sides(seiche, tmp_path):
    (tmp_path / "edge.csv").write_text("name,x\nedge,1500000\n")
    run = seiche("-case shelf -nx 64 -depth 1000 -sw_boundary periodic -source 1400000,200000 -ts_max_time 2000 "
                 "-gauges edge.csv -gauge_interval 2000", output=True)
    series, eta = read(run, "gauge_eta", "eta")
    np.testing.assert_allclose(series[:, 0], (eta[:, 0] + eta[:, -1]) / 2, rtol=1e-12)
