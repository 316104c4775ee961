"""Reading a text file, however it was saved."""

import codecs
from pathlib import Path

from .. import limits
from ..errors import Place, SojournError, located

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254")


def read_text(path: Path) -> str:
    """The text, with `\\n` for each line's end."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_SIZE.most + 1)
    except OSError as error:
        raise SojournError(f'cannot read "{path}": {error.strerror}') from None
    with located(Place(str(path), 1)):
        limits.FILE_SIZE.check(len(data))
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) * 4 > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        # Nothing marks a code page. They agree on µ and the dashes, but one's é is another's ι.
        readings = {data.decode(page, errors="replace") for page in _CODE_PAGES}
        if not encoding and len(readings) == 1 and "\ufffd" not in (text := readings.pop()):
            return _with_plain_spaces(text)
        place = Place(str(path), data.count(b"\n", 0, error.start) + 1)
        cause = (
            f"the byte 0x{data[error.start]:02X} is not {(encoding or 'utf-8').upper()}; the file "
            "may be in a Windows code page. Save it as UTF-8"
        )
        raise SojournError(cause, place) from None
    return _with_plain_spaces(text)


def _with_plain_spaces(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
