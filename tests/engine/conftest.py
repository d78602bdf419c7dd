import pytest

from leitgestand.output import folder


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """One cache for the whole test run, apart from the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LEITGESTAND_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def without_report(request, monkeypatch):
    """Drawing the report takes seconds, so only the tests that read it make it."""
    if request.module.__name__.rpartition(".")[2] != "test_report":
        monkeypatch.setattr(folder, "write_report", lambda path, findings: None)
