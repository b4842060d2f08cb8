"""Bytes to text."""

import re

from calibrator.errors import InputError


def decode_study(content: bytes, filename: str) -> str:
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp932", "cp1252"):
        try:
            return re.sub(r"\r\n?", "\n", content.decode(encoding))
        except UnicodeError:
            continue
    raise InputError(f"{filename}: the encoding is not known. Save the file as UTF-8.")
