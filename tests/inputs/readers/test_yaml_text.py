import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inputs.readers.yaml_text import parse_yaml
from models.errors import InputError
from store.setup.farm_text import farm_text

FARM = "name: Rødsand\nturbines:\n"
FARM += "  01: &first {type: big, heading: 045, mass: 2e5}\n  NO:\n    <<: *first\n    mass: -3.5\n"
DATA = {
    "name": "Rødsand",
    "turbines": {
        "01": {"type": "big", "heading": "045", "mass": 2e5},
        "NO": {"type": "big", "heading": "045", "mass": -3.5},
    },
}


@pytest.mark.parametrize(
    "content",
    [
        *(FARM.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        FARM.replace("\n", "\r\n"),
        FARM.replace("  ", "\t"),
        FARM.replace(": ", ":\u00a0").replace("-3", "−3"),
        FARM.replace("Rødsand", "“Rødsand”"),
        f"{FARM}---\n",
    ],
)
def test_yaml_as_editors_save_it(content):
    document = parse_yaml(content, "farm.yaml")
    assert document.data == DATA
    assert document.line_of(["turbines", "NO", "mass", "deeper"]) == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is already on line 1"),
        ("a: 1\n b: 2", "line 2: is not valid YAML"),
        ("a: " + "[" * 100_000, "nested deeper than the limit"),
        ("a: 1\nname: Ветер".encode("cp1251"), "line 2: is in a code page"),
        ("a:\n    b: 1\n\tc: 2", "line 3: its tabs and spaces"),
        ("a: &a [*a]", "aliases expand"),
        ("k0: &k0 [0]\n" + "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 9}]\n" for n in range(9)), "aliases expand"),
        ("a: !!python/object/apply:os.getcwd []", "tag .* is not allowed"),
        ("#" * 3_000_000, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(content, "farm.yaml")


@settings(max_examples=200)
@given(
    st.integers(0, len(FARM)),
    st.integers(0, 3),
    st.binary(max_size=3) | st.sampled_from([b"? ", b"*", b"!", b"{", b'"\\U9']),
)
def test_damaged_yaml_gives_data_or_a_refusal(at, removed, inserted):
    content = FARM.encode()
    refusal = "farm.yaml"
    try:
        json.dumps(parse_yaml(content[:at] + inserted + content[at + removed :], "farm.yaml").data)
    except InputError as error:
        refusal = str(error)
    assert refusal.startswith("farm.yaml")


WORDS = st.text(max_size=8) | st.sampled_from(
    ["1e3", "-.5", "null", "True", "<<", "a: b", "x #y", ": “q”", "l1\nl2\n", "a\tb", "−1"]
)
LEAVES = (
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False, allow_infinity=False) | WORDS
)


@settings(max_examples=100)
@given(
    st.dictionaries(
        WORDS,
        st.recursive(LEAVES, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=6),
        min_size=1,
        max_size=3,
    )
)
def test_a_written_farm_file_reads_back_the_same(data):
    assert parse_yaml(farm_text(data), "farm.yaml").data == data
