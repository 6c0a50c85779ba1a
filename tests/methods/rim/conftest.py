"""The store that the tests of `rim` and its back-test share."""

import pytest

from steady_registries import CELLS, DEATHS, loaded


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return loaded(
        tmp_path_factory.mktemp("rim"), CELLS.with_columns(count=3 * DEATHS), CELLS.with_columns(count=DEATHS)
    )
