"""Holds the manual together: its links lead somewhere, and the chips' pages have the same headings."""
import os
import pathlib
import re
import unittest

ROOT = pathlib.Path(os.environ.get("SOURCE", pathlib.Path(__file__).parent.parent))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CHIPS = sorted(path.name for path in (ROOT / "src/chips").iterdir() if path.is_dir())


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Pages(unittest.TestCase):
    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
                with self.subTest(page=page.name, path=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))

    def test_the_readme_lists_every_page(self):
        for page in PAGES[1:]:
            self.assertIn(f"](docs/{page.name})", prose(PAGES[0]))

    def test_the_chips_pages_share_their_headings(self):
        headings = {chip: re.findall(r"^## .*", prose(ROOT / f"docs/{chip}.md"), re.M) for chip in CHIPS}
        for chip in CHIPS[1:]:
            self.assertEqual(headings[chip], headings[CHIPS[0]], chip)


if __name__ == "__main__":
    unittest.main(verbosity=2)
