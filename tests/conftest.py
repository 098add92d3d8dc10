import pytest

from launch import run_seiche


@pytest.fixture
def seiche(tmp_path):
    """Runs the program in a folder of the test's own; see run_seiche."""
    return lambda options, **keywords: run_seiche(options, tmp_path, **keywords)


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors = (len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error"))
        reporter.write_line(f"{passed} passed, {failed + errors} failed")
