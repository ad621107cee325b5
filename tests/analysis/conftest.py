import pytest

from support import browser as chromium


@pytest.fixture(scope="module")
def browser():
    if not chromium.find():
        pytest.skip("the report's pages need Chromium or Chrome on the PATH")
    with chromium.started() as started:
        yield started
