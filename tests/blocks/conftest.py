from collections.abc import Iterator

import pytest

from symretrial.numeric.balls import working_precision


@pytest.fixture(autouse=True)
def _room_for_reference_values() -> Iterator[None]:
    with working_precision(4000):
        yield
