"""Writes YAML with comments, in which users' text stays text."""

import math
import re
import textwrap

import yaml

from rotable.log import printable

_PLAIN = re.compile(r"[^\W_][\w .()/%@$£€+-]*(?<! )|\.\.?/[\w./-]+|/[\w./-]+")
_WIDTH = 100
_COMMENT_AT = 44  # the column of a comment that follows a value


def scalar(text: str) -> str:
    """Quoted unless any reader of YAML would take it as this very text."""
    if _PLAIN.fullmatch(text) and text.isprintable() and _reads_as_text(text):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).rstrip("\n")


def _reads_as_text(text: str) -> bool:
    return yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False)).endswith(":str")


def comment(text: str, indent: int = 0) -> list[str]:
    start = " " * indent + "# "
    text = printable(text).replace("\n", " ")
    return textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False)


def line(code: str, remark: str = "") -> list[str]:
    """A long remark goes on in the same column of the next lines."""
    if not remark:
        return [code]
    first, *rest = comment(remark, _COMMENT_AT)
    return [f"{code:<{_COMMENT_AT - 2}}  {first.lstrip()}", *rest]
