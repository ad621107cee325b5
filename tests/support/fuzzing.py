"""Settings for fuzz tests. The examples are seeded; ROTABLE_FUZZ_EXAMPLES sets how many each test tries."""

import os

from hypothesis import HealthCheck, settings

fuzz = settings(
    max_examples=int(os.environ.get("ROTABLE_FUZZ_EXAMPLES", "80")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
