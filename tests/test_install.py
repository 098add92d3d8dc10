"""What `make install` leaves works on its own, outside the checkout."""
import os
import shlex
import subprocess

import pytest

from launch import BUILD, ENVIRONMENT, SOURCE, launch

# Not the settings of the make that runs the tests.
CLEAN = {name: value for name, value in ENVIRONMENT.items() if name not in ("MAKEFLAGS", "MFLAGS", "DESTDIR")}


def call(command, folder, **settings):
    done = subprocess.run(command, cwd=folder, env={**CLEAN, **settings}, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def make(target, prefix):
    folders = {"prefix": "", "exec_prefix": "", "bindir": "/bin", "libdir": "/lib", "includedir": "/include",
               "datarootdir": "/share", "datadir": "/share", "mandir": "/share/man", "docdir": "/share/doc/seiche"}
    call(["make", "-s", target, *(f"{name}={prefix}{folder}" for name, folder in folders.items())], BUILD)


def test_install_use_and_uninstall(tmp_path):
    prefix = tmp_path / "prefix"
    make("install", prefix)

    assert f"=> {prefix}/" in call(["ldd", prefix / "bin/seiche"], tmp_path)
    done = launch(prefix / "bin/seiche", "-case shelf -nx 128 -output a.nc -summary a.json".split(), tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    call([prefix / "bin/seiche-plot", "a.nc"], tmp_path)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "shelf" in call([prefix / "bin/seiche-gather", "a.json"], tmp_path)
    assert str(SOURCE / "src") not in (prefix / "bin/seiche-plot").read_text()
    for name in ("man/man1/seiche.1", "man/man1/seiche-plot.1", "seiche/jobs/submit", "doc/seiche/install.md"):
        assert (prefix / "share" / name).is_file()

    flags = call(["pkg-config", "--cflags", "--libs", "seiche"], tmp_path, PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")
    programs = sorted((prefix / "share/seiche/examples").glob("*.c"))
    assert programs
    for source in programs:
        program = tmp_path / source.stem
        call([*shlex.split(os.environ.get("MPICC", "mpicc")), source, *shlex.split(flags), "-o", program], tmp_path)
        done = launch(program, ["-malloc_debug", "-malloc_dump"], tmp_path)
        assert done.returncode == 0 and done.stdout and " bytes " not in done.stdout, done.stdout + done.stderr

    make("uninstall", prefix)
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == []


@pytest.mark.parametrize("library", ["netcdf", "hdf5", "fftw", "jansson"])
def test_the_library_needs_only_petsc_and_slepc(library):
    needed = [line for line in call(["readelf", "-d", ".libs/libseiche.so"], BUILD).splitlines() if "NEEDED" in line]
    assert any("petsc" in line for line in needed)
    assert not any(library in line for line in needed)
