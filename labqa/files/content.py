"""Reading a file's bytes within the size limit, and decoding them as text."""

import codecs
import re
import unicodedata
from os import PathLike
from pathlib import Path

from labqa.errors import InFile, InputError, RefusalKind, suggestion
from labqa.text import Phrase, Text

MAX_BYTES = 100 * 1024 * 1024

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # tried before UTF-16, because this mark starts with the UTF-16 mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile(r"[\x00-\x08]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]")
# What the letters of DOS, Mac, Cyrillic, Greek and Central European files turn into when read as Windows-1252.
# The pattern starts at such a letter and looks back from there, which is many times quicker in a large file.
_OTHER_CODE_PAGE = re.compile(
    r"[^\x00-\x7f](?:(?<=[\ufffdƒˆ†‡¤¦¨¬¯¸])|(?<=[A-Za-z][‚„‹›”“¡¢£¥§¹³¿])[a-z]|(?<=[a-z][ŠŽ])|(?<=Ÿ)[a-z]"
    r"|(?<=[a-z]š)[a-z]|(?<=[¡-ÿ])[¡-ÿ]{3}|(?<![^\W\d].)(?:(?<=ø)[CF]|(?<=æ)m)\b)"
)
_SAVE_AS_UTF8 = Phrase("Save the file as UTF-8 (in Excel: 'CSV UTF-8').")


def too_large(name: str, cure: Text | None = None) -> InputError:
    cause = Phrase("the file holds more than 100 MB, the limit for one file.")
    return InputError(cause, cure or Phrase("Split it."), kind="too-large", place=InFile(name))


def is_office_file(content: bytes) -> bool:
    """Whether the content starts like a ZIP archive (XLSX, ODS, DOCX) or like an older Office file (XLS, DOC)."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_bytes(path: str | PathLike[str]) -> bytes:
    """The whole content of the file or pipe at `path`."""
    file, name = Path(path), str(path)
    try:
        if file.is_dir():
            raise InputError(Phrase("this is a folder."), Phrase("Name a file in it."), place=InFile(name))
        if file.stat().st_size > MAX_BYTES:
            raise too_large(name)
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        kind, cause, cure = _why_not_read(error, file)
        raise InputError(cause, cure, kind=kind, place=InFile(name)) from None
    except InputError:
        raise
    except ValueError:  # a character that no path can hold, such as a null byte
        raise InputError(
            Phrase("this cannot be the name of a file."), Phrase("Correct it."), place=InFile(repr(name))
        ) from None
    if len(content) > MAX_BYTES:
        raise too_large(name)
    return content


def _why_not_read(error: OSError, file: Path) -> tuple[RefusalKind, str, str]:
    """The kind, the cause and the cure."""
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return "not-found", "there is no such file.", _similar_name(file) or "Check its name and folder."
    if isinstance(error, PermissionError):
        return "system", "the file may not be read.", "Check its permissions, or close it in the other program."
    return "system", f"the file cannot be read ({error.strerror}).", "Check its name and folder."


def _similar_name(file: Path) -> str:
    try:
        return suggestion(file.name, (other.name for other in file.parent.iterdir()))
    except OSError:
        return ""


def decode(content: bytes, name: str) -> str:
    """The text of the file `name`, with line feeds as line ends. It must be in UTF-8, UTF-16 or Windows-1252."""
    if len(content) > MAX_BYTES:
        raise too_large(name)
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    declared = marked or _utf16_without_mark(content)
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _UTF8_LETTER.search(content):
            line = content.count(b"\n", 0, error.start) + 1
            cause = Phrase("the file is damaged, or mixes encodings, or is not a text file.")
            raise InputError(cause, _SAVE_AS_UTF8, kind="unreadable", place=InFile(name, line)) from None
        text = content.decode("cp1252", "replace")
        _refuse_binary(text, name)
        _refuse_other_code_page(text, name)
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS programs
    _refuse_binary(text, name)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")  # far quicker than the pattern, which seldom is needed
    text = re.sub(r"\r+\n", "\n", text) if "\r\n" in text else text
    return text.replace("\r", "\n").replace("\ufeff", "")


def composed(text: str) -> str:
    """Text in which ü is one character, however it was saved, so that equal names compare equal."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _utf16_without_mark(content: bytes) -> str | None:
    """The encoding, if the content looks like UTF-16: there, one of the two bytes of each ASCII letter is zero."""
    start = content[:2000]
    first, second = start[0::2].count(0), start[1::2].count(0)
    if max(first, second) > len(start) / 4 and min(first, second) < len(start) / 20:
        return "utf-16-be" if first > second else "utf-16-le"
    return None


def _refuse_binary(text: str, name: str) -> None:
    if text.startswith("%PDF-") or _BINARY.search(text):
        cause = Phrase("this is not a text file, or it is damaged.")
        raise InputError(cause, Phrase("Check that it is the right file."), kind="unreadable", place=InFile(name))


def _refuse_other_code_page(text: str, name: str) -> None:
    if odd := _OTHER_CODE_PAGE.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        around = " ".join(text[max(odd.start() - 10, 0) : odd.end() + 10].split())
        cause = Phrase(
            "'{around}' is garbled, so the file's encoding is not UTF-8, UTF-16 or Windows-1252.", around=around
        )
        raise InputError(cause, _SAVE_AS_UTF8, kind="unreadable", place=InFile(name, line))
