import pytest


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """One cache for the whole test run, apart from the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LEITGESTAND_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
