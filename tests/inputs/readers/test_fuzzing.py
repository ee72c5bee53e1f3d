"""A short run of benchmarks/fuzzing.py."""

import pytest

from tests.inputs.readers.mutations import originals, try_mutation

pytestmark = pytest.mark.slow


@pytest.mark.timeout(120)
@pytest.mark.parametrize("parser", list(originals()))
def test_a_damaged_file_gives_a_table_or_a_refusal_that_names_it(tmp_path, parser):
    files = originals()[parser]
    assert {try_mutation(files, tmp_path, seed) for seed in range(120)} == {True, False}
