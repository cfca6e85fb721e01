import pytest

from app.store import Store


@pytest.fixture
def store(home):
    with Store.open(home) as opened:
        yield opened


@pytest.fixture
def office(tmp_path):
    """The store of another laptop."""
    with Store.open(tmp_path / "office") as opened:
        yield opened
