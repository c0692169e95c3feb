"""The kernel is compiled before any of these tests looks at who answered."""

import pytest

from tpdsl.solvers.kernel import loading


@pytest.fixture(autouse=True)
def _compiled():
    loading.load()
