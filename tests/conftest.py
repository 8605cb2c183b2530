import os
import signal
import uuid
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the slow tests, as CI does.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--slow") or os.environ.get("CI"):
        return
    seen = Counter()
    for item in items:
        if mark := item.get_closest_marker("slow"):
            seen[item.function] += 1
            if seen[item.function] > mark.kwargs.get("but_for", 0):
                item.add_marker(pytest.mark.skip(reason="slow: add --slow"))


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    """Made only when it is used, and outside `tmp_path`, whose contents some tests assert."""
    folder = tmp_path_factory.getbasetemp() / "caches" / uuid.uuid4().hex
    monkeypatch.setenv("SBMLMICRO_CACHE", str(folder))
    return folder


@pytest.fixture
def ctrl_c():
    """Python ignores it in a process that a shell has started in the background."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.fixture(scope="session")
def shared():
    """The outside reference material, which is kept beside the checkout."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail("CI needs the reference material in ../shared")
        pytest.skip("needs the reference material in ../shared")
    return SHARED
