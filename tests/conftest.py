import pytest

from rotable.coordinator.ray_session import ray_session


@pytest.fixture(scope="module")
def ray():
    """One private Ray, with its calls out switched off, for all the tests of a file."""
    with ray_session() as module:
        yield module
