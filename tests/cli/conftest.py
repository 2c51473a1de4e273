import pytest

from scanner.cli.main import main
from tests.cli.records import write_record


@pytest.fixture
def command(capsys):
    """Runs `scanner` in this process. Gives the exit status, stdout and stderr."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def record(tmp_path):
    """The header of a simulated record with one PVC."""
    return write_record(tmp_path / "card" / "pvc.hea", "pvc")
