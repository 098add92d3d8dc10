"""Runs every C program of tests/unit on 1, 2 and 3 ranks."""
import pytest

from launch import BUILD, SOURCE, launch


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name", sorted(path.stem for path in (SOURCE / "tests/unit").glob("test_*.c")))
def test_unit(name, ranks, tmp_path):
    done = launch(BUILD / "tests/unit" / name, [], tmp_path, ranks)
    assert done.returncode == 0, done.stdout + done.stderr
