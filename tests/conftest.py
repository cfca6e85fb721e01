import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
# For hunting: pytest --hypothesis-profile thorough
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=1000)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own data folder."""
    monkeypatch.setenv("TRACKSIDE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


class _Raise(logging.Handler):
    def emit(self, record):
        raise record.exc_info[1]


@pytest.fixture(autouse=True)
def unguarded():
    """An error in an evaluation or a sheet fails the test, instead of becoming a finding."""
    log, handler = logging.getLogger("compliance.guide.guard"), _Raise()
    log.addHandler(handler)
    yield lambda: log.removeHandler(handler)
    log.removeHandler(handler)


@pytest.fixture
def guarded(unguarded):
    """As the user has it."""
    unguarded()


@pytest.fixture
def shared():
    """Other people's sample files, which lie beside the checkout and never in it."""
    if not (SHARED / "samples").is_dir():
        pytest.skip("the real meters' sample files are not beside this checkout")
    return SHARED


@pytest.fixture
def inspector(qapp, home):
    """The real window at Home, and somebody to work it."""
    from tests.app.driving import Inspector

    inspector = Inspector()
    yield inspector
    inspector.close()


@pytest.fixture
def pulseaudio():
    """The environment for a process whose sound card is a private PulseAudio server."""
    from tests.acquisition.audio import pulse_server

    if not pulse_server.installed():
        pytest.skip("needs pulseaudio, pulseaudio-utils and libasound2-plugins")
    with pulse_server.serving() as environment:
        yield environment


@pytest.fixture(scope="session")
def screen(qapp):
    """A touch screen."""
    from PySide6.QtTest import QTest

    return QTest.createTouchDevice()
