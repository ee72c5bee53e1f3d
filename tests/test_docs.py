import re
from pathlib import Path

from inputs.farm_file.loading import load_farm_file

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))


def text_of(page):
    return page.read_text(encoding="utf-8")


def links_of(page):
    """The file and the heading's anchor, which may be empty, of each link within the project."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in (README, *PAGES)
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES} <= {target for target, _ in links_of(README)}


def test_the_example_farm_file_loads(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", text_of(ROOT / "docs" / "farm-file.md"), re.DOTALL)[1]
    (tmp_path / "farm.yaml").write_text(example, encoding="utf-8")
    assert list(load_farm_file(tmp_path).turbines) == ["T01", "T02"]
