"""Which encoding a text file is in."""

import codecs
import locale
import re
import unicodedata
import warnings
from itertools import pairwise
from typing import BinaryIO

from derive.errors import InputError

_BLOCK = 2**20
_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ALPHABETS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257")
# Nearly any bytes are valid in these, so text must keep to the part that holds their everyday characters.
_EVERYDAY = {"cp932": "shift_jis", "cp936": "gb2312", "cp949": "euc_kr", "cp950": "big5", "cp874": "cp874"}
_CODE_PAGES = (*_ALPHABETS, *_EVERYDAY)
_SAMPLE_BYTES = 20_000


def find_encoding(file: BinaryIO, stated: str | None = None) -> str:
    """The encoding that a file marks, that the user states, or that its bytes show. Rewinds the file."""
    try:
        head = file.read(4096)
        for mark, encoding in _MARKS.items():
            if head.startswith(mark):
                return encoding
        if stated:
            return _known(stated)
        if b"\0" in head or head.startswith(b"%PDF"):
            return _wide_encoding(head)
        file.seek(0)
        return "utf-8" if _is_utf8(file) else _code_page(file)
    finally:
        file.seek(0)


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"'{encoding}' is not an encoding", "Use one such as utf-8 or cp1250.") from None
    return encoding


def _wide_encoding(head: bytes) -> str:
    """UTF-16 without a mark has a zero byte beside each ASCII character, always on the same side."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError("this is not a text file", "Save it as text, in UTF-8.")


def _is_utf8(file: BinaryIO) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in iter(lambda: file.read(_BLOCK), b""):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(file: BinaryIO) -> str:
    """The likeliest Windows code page. No file says which it is in, so the choice comes with a warning."""
    file.seek(0)
    block = next(
        block for block in iter(lambda: file.read(_BLOCK) + file.readline(_BLOCK), b"") if not block.isascii()
    )
    sample = b"\n".join(line for line in block.splitlines() if not line.isascii())
    _refuse_damaged_utf8(sample)
    sample = (
        sample[: max(sample.rfind(b"\n", 0, _SAMPLE_BYTES), 0) or None]
        if len(sample) > _SAMPLE_BYTES
        else sample
    )
    oddities = {page: _oddities(sample, page) for page in _CODE_PAGES}
    fewest = min((count for count in oddities.values() if count is not None), default=-1)
    plausible = [page for page in _CODE_PAGES if oddities[page] == fewest]
    if not plausible:
        raise InputError("the text is in no encoding that can be recognised", "Save it again as UTF-8.")
    usual = [page for page in (locale.getencoding(), "cp1252") if page in plausible]
    encoding = usual[0] if usual else _likeliest(sample, plausible)
    word = re.findall(r"\w{0,20}[^\x00-\x7f]+\w*", sample.decode(encoding))[0][:40]
    warnings.warn(
        f"{file.name} is not UTF-8, and was read as {encoding}. If {word!r} is wrong, save it as UTF-8.",
        UnicodeWarning,
        stacklevel=1,
    )
    return encoding


def _refuse_damaged_utf8(sample: bytes) -> None:
    """Accented letters that are valid UTF-8 are no accident, and any code page would garble them."""
    text = sample.decode(errors="replace")
    faults = text.count("\ufffd")
    if len(re.findall("[À-ſ]", text)) >= faults or len(re.findall("[^\0-\x7f]", text)) > 5 * faults:
        position = text.index("\ufffd")
        near = text[max(position - 15, 0) : position + 15]
        raise InputError(
            f"the text mixes UTF-8 with another encoding, near {near!r}", "Type that part again."
        )


def _oddities(sample: bytes, page: str) -> int | None:
    """How often the text does what words do not; None if it cannot be in this code page.

    A few names are too little for statistics of letters, which therefore only break ties.
    """
    try:
        text = sample.decode(page)
        text.encode(_EVERYDAY.get(page, page))
    except UnicodeError:
        return None
    count = len(re.findall(r"[À-ɏ]{3}|[\uff61-\uff9f]|[^\W\d][£¥¢¤]|[£¥¢¤][^\W\d]", text))
    for first, second in pairwise(text + " "):
        if not first.isascii() and not first.isalpha() and first not in "€£¥‘’‚“”„«»–—…°\xa0、。（）・":
            count += unicodedata.category(first) != "Mn"
        elif (first + second).isalpha() and not (first + second).isascii():
            count += (first.islower() and second.isupper()) or _script(first) != _script(second)
    return count


def _script(letter: str) -> str:
    script = unicodedata.name(letter, "").partition(" ")[0]
    return "CJK" if script.startswith(("HIRAGANA", "KATAKANA")) else script


def _likeliest(sample: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes

    # Six Cyrillic letters also make three rare ideographs; the reverse seldom makes a well-formed word.
    pages = [page for page in pages if page in _ALPHABETS] or pages
    best = from_bytes(sample, cp_isolation=pages, threshold=1).best()
    return best.encoding if best else pages[0]
