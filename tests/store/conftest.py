from tests.sweep.fixtures import finished, reference, threads  # noqa: F401
