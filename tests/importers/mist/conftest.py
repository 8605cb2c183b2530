import pytest

from tests.importers.mist.projects import members, write


@pytest.fixture
def mist(tmp_path):
    """Writes a MIST file with one project, and gives its path."""
    return lambda **parts: write(tmp_path / "trial.zip", members(**parts))
