"""seiche-plot and seiche-gather. They are called in this process, as starting Matplotlib takes longer than drawing."""
import json
from xml.etree import ElementTree

import netCDF4
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from drawing import draw, gather
from launch import run_seiche
from seiche_plot import maps, series
from seiche_plot.result import Result

GAUGES = ["Île d'Yeu", "$5 or $6", "_dock", r"a\$b^{", "<&>"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    (folder / "gauges.csv").write_text("name,x,y\n" + "".join(f"{name},{1e5 * i},0\n" for i, name in enumerate(GAUGES)),
                                       encoding="utf-8")
    options = {"basin": "-case basin -nx 32 -ny 24 -gauges gauges.csv -output_interval 4800",
               "shelf": "-case shelf -nx 128 -ts_type rk -ts_rk_type 4 -output_interval 5400",
               "coarse": "-case shelf -nx 64 -ts_type rk -ts_rk_type 4",
               "heun": "-case three_wave -ts_type rk -ts_rk_type 2a -ts_dt 0.1 -ts_max_time 5 -output_interval 0.1",
               "cons": "-case three_wave -ts_type cons -ts_cons_type pc -ts_dt 0.1 -ts_max_time 5 -output_interval 0.1"}
    return {name: run_seiche(text, folder, output=True) for name, text in options.items()}


def texts_of(folder, *arguments):
    """All that is written in a picture."""
    assert draw(*arguments, "-o", folder / "picture.svg") == 0
    return {"".join(element.itertext()).strip() for element in ElementTree.parse(folder / "picture.svg").iter()
            if element.tag.endswith("}text")}


def test_a_map_has_its_parts_and_names_stay_text(runs, tmp_path):
    texts = texts_of(tmp_path, runs["basin"].output, "--title", "$x^$")
    assert {*GAUGES, "$x^$", "greatest height and time of arrival", "t = 4 h", "x (km)", "drift of mass"} <= texts


def test_runs_are_named_by_what_differs(runs, tmp_path):
    assert {"cons pc", "rk 2a", "drift of enstrophy"} <= texts_of(tmp_path, runs["cons"].output, runs["heun"].output)
    texts = texts_of(tmp_path, runs["shelf"].output, runs["coarse"].output, "--show", "field")
    assert {"rk 4, -nx 128", "rk 4, -nx 64", "sea floor (m)"} <= texts and "drift of mass" not in texts


@pytest.mark.parametrize("run, name", [("heun", "energy"), ("heun", "enstrophy")])
def test_drift_is_that_of_the_summary(runs, run, name):
    drawn = series.drift(Result(runs[run].output), name).max()
    assert drawn == pytest.approx(runs[run].summary["invariants"][name]["max_drift"], rel=1e-9)


def test_a_map_shows_the_whole_field_the_right_way_up(runs):
    result, ax = Result(runs["basin"].output), Figure().subplots()
    mesh = maps.paint(ax, result, "eta", result.plane("eta", 1), {})
    with netCDF4.Dataset(runs["basin"].output) as file:
        assert np.array_equal(mesh.get_array().reshape(24, 32), file["eta"][1])
        assert ax.get_xlim() + ax.get_ylim() == pytest.approx([file[face][end] / 1000 for face in ("x_face", "y_face")
                                                               for end in (0, -1)])


def test_a_large_field_is_thinned(runs, monkeypatch):
    monkeypatch.setattr("seiche_plot.result.MAX_POINTS", 10)
    result = Result(runs["basin"].output)
    assert np.array_equal(result.plane("eta")[2], result.read("eta", -1)[::3, ::4])


@pytest.mark.parametrize("run, frames", [("basin", 4), ("shelf", 17)])
def test_animation(runs, tmp_path, run, frames):
    assert draw(runs[run].output, "-o", tmp_path / "a.gif", "--dpi", 30) == 0
    assert Image.open(tmp_path / "a.gif").n_frames == frames


def test_a_run_that_blew_up_or_never_moved_is_drawn(seiche, tmp_path):
    for options, status in (("-case shelf -nx 64 -ts_type rk -cfl 5 -output_interval 1000", 3),
                            ("-case basin -nx 8 -ny 8 -amplitude 0", 0), ("-case kepler_polar -ts_max_time 0", 0)):
        output = seiche(options, status=status, output=True).output
        assert draw(output, "--dpi", 20) == 0 and output.with_suffix(".png").exists()


@pytest.mark.parametrize("arguments, words", [
    ("missing.nc", "no such file"), (".", "folder"), ("text.nc", "cannot be read as NetCDF"),
    ("cut.nc", "cannot be read as NetCDF"), ("foreign.nc", "not an output of seiche"),
    ("{shelf} {heun}", "only runs of one case"), ("{shelf} -o {coarse}", ".png"), ("{shelf} -o no/a.png", "no folder"),
    ("{shelf} --variable speed", "one of eta, u"), ("{shelf} --time 1e9", "from 0 to 86400"),
    ("{shelf} --time nan", "from 0 to 86400"), ("{basin} --gauge Brest", "Île d'Yeu"), ("{shelf} --dpi 0", "--dpi"),
    ("{shelf} --label a --label b", "one --label for each"), ("{coarse} -o a.gif", "-output_interval"),
    ("{heun} -o a.gif", ".png"), ("{shelf} --show maximum", "nothing for --show"), ("named.png", "would replace")])
def test_mistakes(runs, tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    whole = runs["coarse"].output.read_bytes()
    files = {"text.nc": b"{}", "cut.nc": whole[:len(whole) // 2], "named.png": whole}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    netCDF4.Dataset("foreign.nc", "w").close()
    assert draw(*(word.format(**{name: run.output for name, run in runs.items()}) for word in arguments.split())) == 2
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1
    assert all((tmp_path / name).read_bytes() == content for name, content in files.items())


def write_summaries(folder, base, changes):
    for index, change in enumerate(changes):
        (folder / f"{index}.json").write_text(json.dumps({**base, **change}))


def test_gather_takes_medians_and_efficiency(runs, tmp_path, capsys):
    write_summaries(tmp_path, runs["shelf"].summary, [
        *(dict(ranks=1, solve_seconds=seconds) for seconds in (8, 7, 100)), dict(ranks=4, solve_seconds=2.5),
        dict(ranks=8, solve_seconds=16, cells=[1024]), dict(ranks=2, status="failed", error="a cell ran dry")])
    rows, notes = gather(capsys, tmp_path, "-o", tmp_path / "a.png")
    assert [(row["ranks"], row["runs"], row["speed-up"], row["efficiency"]) for row in rows] == [
        ("1", "3", "1.00", "100%"), ("2", "1", "", ""), ("4", "1", "3.20", "80%"), ("8", "1", "4.00", "50%")]
    assert "a cell ran dry" in notes and (tmp_path / "a.png").exists()


def test_gather_keeps_different_runs_apart(runs, tmp_path, capsys):
    base = runs["shelf"].summary
    write_summaries(tmp_path, base, [dict(options=f"{base['options']} -cfl {cfl}") for cfl in (0.5, 1)])
    rows, _ = gather(capsys, tmp_path, "-o", tmp_path / "a.png")
    assert [row["method"] for row in rows] == ["rk 4, -cfl 0.5", "rk 4, -cfl 1"]


@pytest.mark.parametrize("content, words", [(None, "no summary"), ("[1]", "has no 'case'"), ("{", "not JSON")])
def test_gather_mistakes(tmp_path, capsys, content, words):
    if content:
        (tmp_path / "a.json").write_text(content)
    assert words in gather(capsys, tmp_path, status=2)[1]
