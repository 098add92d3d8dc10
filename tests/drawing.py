"""Calls seiche-plot and seiche-gather of the source tree in this process."""
import sys
from unittest import mock

from launch import SOURCE

sys.path.insert(0, str(SOURCE / "src/plot"))

from seiche_plot import gather as gather_command, plot as plot_command  # noqa: E402


def _call(command, arguments):
    with mock.patch.object(sys, "argv", ["", *map(str, arguments)]):
        return command.main()


def draw(*arguments):
    """Gives the exit status."""
    return _call(plot_command, arguments)


def gather(capsys, *arguments, status=0):
    """Gives the rows of the table, and all else that was printed."""
    capsys.readouterr()
    assert _call(gather_command, arguments) == status
    printed = capsys.readouterr()
    table, _, notes = printed.out.partition("\n\n")
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
    return [dict(zip(lines[0], line)) for line in lines[2:]], notes + printed.err
