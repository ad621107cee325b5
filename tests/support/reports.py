"""Reads a report's words and charts without a browser."""

import html
import json
import re


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def _section(folder, title):
    return page(folder).partition(f"<h2>{title}</h2>")[2].partition("</section>")[0]


def charts(folder, title):
    """The traces and layout of each chart in a section."""
    found = re.findall(r'"application/json">(.*?)</script>', _section(folder, title))
    return [json.loads(text) for text in found]


def words(folder, tag, title=None):
    """The text of each element that opens with `tag`, in a section or the whole page."""
    source = _section(folder, title) if title else page(folder).partition("</main>")[0]
    found = re.findall(rf"<{tag}>(.*?)</{tag.split()[0]}>", source, re.DOTALL)
    return [" ".join(html.unescape(text).split()) for text in found]


def headline(folder):
    return words(folder, 'p class="answer"')[0]


def setting(folder):
    return words(folder, 'p class="quiet"')[0]


def lead(folder, title):
    return words(folder, 'p class="quiet"', title)[0]


def cards(folder):
    """The label, the value and the note of each."""
    tags = ('div class="label"', 'span class="value"', 'div class="quiet"')
    return list(zip(*(words(folder, tag) for tag in tags), strict=True))
