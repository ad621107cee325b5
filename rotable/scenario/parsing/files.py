"""Gets a file's bytes within a limit, and its text whatever program saved it."""

import codecs
import re
from pathlib import Path

from rotable.scenario.parsing.problems import BadValue, shown

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False


def read_bytes(path: Path, most: int) -> bytes:
    try:
        # A pipe or a device could keep us waiting for ever.
        if path.exists() and not path.is_file():
            raise BadValue("is a folder, not a file" if path.is_dir() else "is not an ordinary file")
        if (size := path.stat().st_size) > most:
            raise BadValue(f"is larger than the limit of {most // 10**6} MB")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise BadValue("does not exist") from None
    except (OSError, ValueError) as error:
        raise BadValue(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    guess = None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unicode_form(data)
    if encoding is None:
        encoding = guess = _code_page(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise BadValue(f"cannot be read as {shown(encoding)}, which is not a text encoding") from None
    except ValueError:
        raise BadValue(f"is not text in the encoding {shown(encoding)}") from None
    if "\0" in text:
        raise BadValue("is not a text file")
    # A marked file may have been marked twice, and DOS ends one with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a"), guess


def _unicode_form(data: bytes) -> str | None:
    # In UTF-16 each ASCII letter has a zero byte, always on the same side.
    first, second = data[0:1000:2], data[1:1000:2]
    if abs(first.count(0) - second.count(0)) > len(first) / 2:
        return "utf-16-le" if second.count(0) > first.count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", "replace")
        broken, foreign = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
        if foreign > 3 * broken:  # no code page makes this much sense as UTF-8 by chance
            line = data.count(b"\n", 0, error.start) + 1
            raise BadValue(f"is UTF-8 but for a stray byte on line {line}; type that line again") from None
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    # A few accents are too little for statistics, and the Western page is by far the likeliest.
    if not _FOREIGN_WORD.search(data) and "\ufffd" not in data.decode("cp1252", "replace"):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data[:1_000_000].splitlines() if not line.isascii()][:500])
    best = from_bytes(sample or data, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise BadValue("is not text in a known encoding; save it as UTF-8")
    return best.encoding
