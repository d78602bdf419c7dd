import pytest

from leitgestand.output import folder

from .support import SHARED, WITHOUT_REFERENCE


def pytest_terminal_summary(terminalreporter):
    """Name every test that was left out for lack of the reference data."""
    left_out = [
        own.nodeid for own in terminalreporter.stats.get("skipped", []) if WITHOUT_REFERENCE in str(own.longrepr)
    ]
    if left_out:
        terminalreporter.section(f"NOT RUN: {len(left_out)} comparisons with the reference data in {SHARED}", red=True)
        terminalreporter.write_line("\n".join(sorted(left_out)))


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """One cache for the whole test run, apart from the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LEITGESTAND_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def without_report(request, monkeypatch):
    """Drawing the report takes seconds, so only the tests that read it make it."""
    if request.module.__name__.rpartition(".")[2] not in ("test_report", "test_signed_report"):
        monkeypatch.setattr(folder, "prepare_report", lambda *_: lambda: None)
