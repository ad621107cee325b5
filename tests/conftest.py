from collections import Counter

import pytest

from rotable.coordinator.ray_session import ray_session


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    """Marks as slow all but the first N cases of a test that has `slow_after(N)`."""
    cases = Counter()
    for item in items:
        if mark := item.get_closest_marker("slow_after"):
            cases[item.function] += 1
            if cases[item.function] > mark.args[0]:
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="module")
def ray():
    """One private Ray, with its calls out switched off, for all the tests of a file."""
    with ray_session() as module:
        yield module
