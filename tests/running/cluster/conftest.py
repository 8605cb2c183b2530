from concurrent.futures import Future
from threading import Thread

import pytest

from sbmlmicro.running.cluster import connection
from sbmlmicro.running.cluster import versions as release
from tests.running.cluster.rig import Rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """With no workers yet. Theirs is a copy of the source, so an edit meanwhile fails no test."""
    rig = Rig(tmp_path_factory.mktemp("cluster"))
    ours = release.VERSION, release.source_digest(rig.paths["same"] / "sbmlmicro")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection, "own_release", lambda: ours)
        patch.setenv("SBMLMICRO_CLUSTER_WAIT", "60")  # for a busy machine
        yield rig
    rig.close()


@pytest.fixture
def in_background():
    def start(function, *arguments, **options):
        def call():
            try:
                future.set_result(function(*arguments, **options))
            except Exception as error:
                future.set_exception(error)

        future = Future()
        Thread(target=call, daemon=True).start()
        return future

    return start
