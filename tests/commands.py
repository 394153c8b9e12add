"""The command line, run in this process."""

from lppgrid.cli import main


def command(*words):
    """The exit status."""
    try:
        main([str(word) for word in words])
    except SystemExit as stop:
        return stop.code
    return 0
