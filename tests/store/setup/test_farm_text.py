from inputs.readers.yaml_text import parse_yaml
from store.setup.farm_text import rewritten
from store.setup.merging import merged

TEXT = """# Heading
name: "Bank # 2"   # beside the name
types:
  # above a type
  small:
    tower:
      - from_m: 1  # inside a row
        to_m: 2
  gone: {a: 1}  # of a type that goes
# The end
"""


def test_every_comment_survives_an_edit_and_stays_by_its_key():
    document = parse_yaml(TEXT, "farm.yaml")
    data = {"name": "Bank # 2", "types": {"small": document.data["types"]["small"]}, "new": 1}
    text = rewritten(document, data)
    assert parse_yaml(text, "farm.yaml").data == data
    assert text.count("#") == TEXT.count("#")
    for part in ("# Heading\nname:", "  # beside the name\n", "  # above a type\n  small:", "new: 1\n# The end\n"):
        assert part in text
    assert rewritten(parse_yaml(text, "farm.yaml"), data) == text


def test_edits_of_different_keys_both_hold():
    base = {"a": {"x": 1, "y": 1}, "b": 1, "c": 1}
    mine, theirs = {"a": {"x": 2, "y": 1}, "c": 1}, {"a": {"x": 1, "y": 3}, "b": 1, "d": 4}
    assert merged(base, mine, theirs) == {"a": {"x": 2, "y": 3}, "d": 4}
