"""From whatever the user hands over to bytes, and from bytes to text."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lifelab.errors import DataError
from lifelab.io.options import listed, option, quoted

MAX_BYTES = 200_000_000
MAX_CELLS = 20_000_000
TOO_BIG_CURE = "Keep only the columns that you need, or load the data yourself and pass them to ll.Sample."

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
}


def check_size(size: int, what: str = "The data") -> None:
    if size > MAX_BYTES:
        raise DataError(f"{what} take more than the limit of {MAX_BYTES / 1e6:g} MB. {TOO_BIG_CURE}")


def check_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise DataError(f"The table has more than the limit of {MAX_CELLS:,} cells. {TOO_BIG_CURE}")


def fetch(source: Any) -> tuple[str, str | bytes]:
    """What to call the source, and its content."""
    if isinstance(source, str) and _is_pasted(source):
        check_size(len(source))
        return "pasted text", source
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists():
            raise FileNotFoundError(
                f"There is no file {os.fspath(source)!r}. Check its name, and the folder that you are in."
            )
        if path.is_dir():
            raise DataError(f"{os.fspath(source)!r} is a folder. Give one file in it.")
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return fetch(file)
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(len(source))
        return "bytes", bytes(source)
    if hasattr(source, "read"):
        name = getattr(source, "name", None)
        content = _read_all(source)
        check_size(len(content))
        return quoted(os.path.basename(name)) if isinstance(name, str) else "an open file", content
    upload = _uploaded_file(source)
    return quoted(upload.get("name", "upload")), fetch(upload["content"])[1]


def _read_all(file: Any) -> str | bytes:
    try:
        return file.read(MAX_BYTES + 1)
    except UnicodeError as error:
        raise DataError(f"The open file cannot be decoded ({error}). Give its path instead.") from None


def _is_pasted(text: str) -> bool:
    if "\n" in text or "\r" in text or not text.strip():
        return True
    has_suffix = re.search(r"\.[A-Za-z]\w*$", text)
    return bool(re.match(r"[\s\[(>]*[-+.]?\d", text)) and not has_suffix and not os.path.exists(text)


def _uploaded_file(source: Any) -> Mapping[str, Any]:
    """The one file in a FileUpload widget, in its value, or in an item of that value."""
    files = getattr(source, "value", source)
    files = [files] if isinstance(files, Mapping) else files
    if not isinstance(files, list | tuple) or not all(
        isinstance(f, Mapping) and "content" in f for f in files
    ):
        raise DataError(
            f"read cannot use a {type(source).__name__}. Give a file's path, pasted text, a DataFrame or an "
            "upload. For numbers that are already in Python, use ll.Sample(times, failed=...)."
        )
    if not files:
        raise DataError("Nothing has been uploaded yet. Press the button, choose a file and run this again.")
    if len(files) > 1:
        names = listed([quoted(file.get("name", "")) for file in files])
        raise DataError(f"The upload holds {names}. Read one at a time, as in ll.read(upload.value[0]).")
    return files[0]


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise DataError(f"This is {kind}, which lifelab cannot read. Save the table as CSV or xlsx.")
    encoding = encoding or _marked_encoding(content) or _guessed_encoding(content)
    try:
        text = content.decode(encoding).rstrip("\0\x1a")
    except (LookupError, UnicodeError) as error:
        raise DataError(
            f"The file cannot be decoded as {encoding!r} ({error}). "
            f"Name its encoding, as in {option('encoding', 'cp1252')}."
        ) from None
    if re.match(r"\W*<(\?xml|!doctype|html|table)\b", text[:200], re.IGNORECASE):
        raise DataError("This is HTML or XML, whatever its name. Open it, and save the table as CSV or xlsx.")
    # Fixed-width exports pad the end of a cell with NULs. Anywhere else they show a binary file.
    text = re.sub(r"(?<=[^\0\d])\0+(?=[,;\t\"\r\n])", "", text) if "\0" in text else text
    if "\0" in text:
        raise DataError(
            f"This is not {encoding} text. Save the table as CSV or xlsx, or give {option('encoding')}."
        )
    return text, encoding


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero byte beside every digit.
    head = content[:4000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guessed_encoding(content: bytes) -> str:
    """A wrong guess can garble names and words, but digits are the same in every code page."""
    try:
        content.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError:
        pass
    # Western text has an accent here and there, which is too little for a detector to go on.
    candidates = ["cp1252", "latin-1"]
    if re.search(rb"[\x80-\xff]{3}", content):
        from charset_normalizer import from_bytes

        candidates = [match.encoding for match in from_bytes(content)][:1] + candidates
    return next(name for name in candidates if "\ufffd" not in content.decode(name, "replace"))
