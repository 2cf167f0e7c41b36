"""Reads a report as a browser would, and prints its text.

Fails on anything that a self-contained page of well-formed drawings would not hold.
"""
import re
import sys
from html.parser import HTMLParser

TAGS = set("""html head meta title style body main h1 h2 section footer p div strong b em code pre
    span ul li table thead tbody tr th td figure figcaption details summary
    svg defs clippath pattern g rect circle path text""".split())
LINKS = {"src", "href", "xlink:href", "srcset", "style"}


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open, self.text, self.ids, self.references = [], [], [], set()

    def handle_starttag(self, tag, attributes):
        assert tag in TAGS, tag
        for name, value in attributes:
            assert name not in LINKS and not name.startswith("on"), name
            if name != "aria-label":
                assert not re.search(r"NaN|inf", value), (name, value)
                self.references.update(re.findall(r"url\((.*?)\)", value))
            if name == "id":
                self.ids.append("#" + value)
        if tag != "meta":
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag, tag

    def handle_data(self, data):
        if self.open[-1:] == ["style"]:
            assert "url(" not in data and "@import" not in data
        else:
            self.text.append(data)


page = Page()
with open(sys.argv[1], encoding="utf-8") as file:
    page.feed(file.read())
assert not page.open and len(set(page.ids)) == len(page.ids) and page.references <= set(page.ids)
sys.stdout.buffer.write("|".join(page.text).encode())
