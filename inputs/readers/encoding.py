"""Which encoding a text file has."""

import codecs
import re

from models.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_OTHER_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp437", "cp852", "cp932", "gb18030", "cp949")
_UNIT_SIGNS = re.compile(r"°[CF)\]]|[(\[,;\t]°|µ(?:m/m|strain)|/s²|N·m")
WESTERN_FALLBACK = "mudline-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in stray), error.end


# A file that starts as UTF-8 can go on in a code page, when two programs have written to it.
codecs.register_error(WESTERN_FALLBACK, _as_western)


def find_encoding(head: bytes, given: str | None = None) -> str:
    """A byte-order mark decides, then the user, then the look of the first bytes."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if given:
        try:
            b"\n\0\0\0".decode(given, "replace")
        except (LookupError, ValueError):
            raise InputError(f"'{given}' is not an encoding. Examples are utf-8, utf-16 and cp1252.") from None
        return {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(codecs.lookup(given).name, given)
    if wide := _wide_encoding(head[:4096]):
        return wide
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    if 2 * as_utf8.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", as_utf8)):
        return "utf-8"
    return max(_WESTERN_CODE_PAGES, key=lambda page: len(_UNIT_SIGNS.findall(head.decode(page, "replace"))))


def _wide_encoding(head: bytes) -> str | None:
    """Digits in UTF-16 and UTF-32 leave zero bytes at regular places."""
    zero = tuple(head[start::4].count(0) > 0.15 * len(head) for start in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zero)


def is_code_page(encoding: str) -> bool:
    return encoding in _WESTERN_CODE_PAGES


def other_readings(text: str, encoding: str) -> set[str]:
    """What the same bytes say in other code pages. A file does not name its own, but a name asked for can."""
    raw = b"".join(letter.encode(encoding, "ignore") or letter.encode("latin-1", "ignore") for letter in text)
    return {raw.decode(page, "replace") for page in _WESTERN_CODE_PAGES + _OTHER_CODE_PAGES}
