import pytest


@pytest.fixture(scope="module")
def results():
    return {}


@pytest.fixture
def analyse(run, results):
    """Run a command with the quickest bounds, to test how a file is read. A repeated call reuses its result."""

    def analyse(command, table, *flags):
        if (key := (command, table, *flags)) not in results:
            results[key] = run(command, table, *flags, "--bounds", "fisher")
        return results[key]

    return analyse
