"""Users' files, read as people save them."""

from calibrator.records.decoding import decode_study
from calibrator.records.files import read_bytes

__all__ = ["decode_study", "read_bytes"]
