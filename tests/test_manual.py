"""The manual's links lead somewhere."""
import re

from launch import SOURCE


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links():
    links = [(page, target) for page in [SOURCE / "README.md", *(SOURCE / "doc").glob("*.md")]
             for target in re.findall(r"\]\(([\w./-]*(?:#[\w-]+)?)\)", page.read_text())]
    assert len(links) > 50
    for page, target in links:
        path, _, anchor = target.partition("#")
        found = page.parent / path if path else page
        assert found.exists() and (not anchor or anchor in anchors(found)), f"{page.name} links to {target}"
