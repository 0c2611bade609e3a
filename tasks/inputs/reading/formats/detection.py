"""Telling a file's format from its first bytes, and unpacking it within the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib

from tasks.inputs import limits
from tasks.inputs.reading.formats import matlab
from tasks.inputs.reading.formats.delimited import read_delimited
from tasks.inputs.reading.formats.frames import read_parquet, read_stata
from tasks.inputs.reading.formats.gretl import read_gretl
from tasks.inputs.reading.formats.r import read_r
from tasks.inputs.reading.formats.workbooks import check_extent, read_workbook, read_xml_workbook
from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import decode
from tasks.problems import RefusedError

_MAX_LAYERS = 3
_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_COMPRESSED = re.compile(rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ")
_R = re.compile(rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d+\n\d+\n")
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_GRETL_BINARY = "gretl's binary data file. In gretl, save it as .gdt or CSV"

# Formats that are known by their first bytes, but not read.
_UNREAD = {
    rb"MATLAB 7\.3": "a MATLAB 7.3 file. In MATLAB, save it again with save('data.mat', '-v7')",
    rb"# Created by Octave|Octave-1-": "in Octave's own format. In Octave, save it again with save('-v7', 'data.mat')",
    rb"gretl-purebin": _GRETL_BINARY,
    rb"New MicroTSP Workfile|EViews File": "an EViews workfile. In EViews, save it as CSV or xlsx",
    rb"\$FL[23]": "an SPSS file. Export it as CSV or Stata",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": "a SAS file. Export it as CSV",
    rb"\x89HDF": "an HDF5 file. Export the table as CSV or Parquet",
    rb"ARROW1|FEA1": "a Feather file. Save it as Parquet",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code. Save the frame as Parquet",
    rb"%PDF": "a PDF document. Download the data as CSV or xlsx",
    rb"7z\xbc\xaf|Rar!": "a 7z or RAR archive. Unpack it",
}


def read_grids(content: bytes, name: str, reading: Reading) -> list[Grid]:
    """One grid, or one for each sheet."""
    content = _unpack(content, name)
    if content.startswith((_ZIP, _OLD_WORKBOOK)):
        return read_workbook(content, name, reading.sheet)
    if content.startswith(b"PAR1"):
        return [read_parquet(content, name)]
    if _STATA.match(content):
        return [read_stata(content, name)]
    if _R.match(content):
        return read_r(content, name, reading.sheet)
    for signature, what in _UNREAD.items():
        if re.match(signature, content):
            raise RefusedError(f"{name} is {what}.")
    if matlab.is_mat(content):
        return [matlab.read_mat(content, name, reading.sheet)]
    if b"<gretldata" in content[:1000]:
        return [read_gretl(content, name)]
    return _read_text(content, name, reading)


def _read_text(content: bytes, name: str, reading: Reading) -> list[Grid]:
    text, encoding = decode(content, name, reading.encoding)
    head = text[:4000]
    if head.count("\x00") > 40:
        raise RefusedError(f"{name} is in no format that can be read. Save it as CSV, xlsx, Parquet or Stata.")
    if re.match(r"\s*<[!?a-zA-Z]", head):
        if re.search(r"<(\w+:)?Workbook\b", head):
            return read_xml_workbook(text, name, reading.sheet)
        if "schemas-microsoft-com:office" in head or re.match(r"(?i)\s*<table", head):
            raise RefusedError(f"{name} is a table in a web page. Open it in a spreadsheet, and save it as xlsx.")
        raise RefusedError(f"{name} is a web page or XML, and not a table. Download the data as CSV.")
    if re.match(r"\s*(\{\s*\"|\[\s*\{)", head):
        raise RefusedError(f"{name} is JSON, and not a table. Download the data as CSV.")
    if matlab.is_script(head, name):
        return [matlab.read_script(text, name, reading.sheet)]
    return [read_delimited(text, encoding, name, reading)]


def _unpack(content: bytes, name: str) -> bytes:
    """A workbook stays the zip archive that it is."""
    try:
        for _ in range(_MAX_LAYERS + 1):
            if _COMPRESSED.match(content):
                content = _decompress(content, name)
            elif content.startswith(_ZIP):
                archive = zipfile.ZipFile(io.BytesIO(content))
                size = sum(member.file_size for member in archive.infolist())
                limits.check_bytes(size, limits.UNPACKED_BYTES, f"{name} unpacks to")
                if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                    check_extent(archive, name)
                    return content
                content = archive.read(_only_member(archive, name))
            else:
                return content
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise RefusedError(f"{name} cannot be unpacked ({error}). Download or save it again.") from None
    raise RefusedError(f"{name} is packed more than {_MAX_LAYERS} times over. Unpack it.")


def _decompress(content: bytes, name: str) -> bytes:
    # gzip's last four bytes state the size. That makes a refusal quick, but only counting makes it certain.
    stated = int.from_bytes(content[-4:], "little") if content.startswith(_GZIP) else 0
    codec = {_GZIP: gzip, b"BZ": bz2}.get(content[:2], lzma)
    pieces, size = [], 0
    with codec.open(io.BytesIO(content)) as file:
        while piece := file.read(10 * limits.MEGABYTE):
            pieces.append(piece)
            size += len(piece)
            expected = max(size, stated) if size > 100 * len(content) else size  # a file cut short states nonsense
            limits.check_bytes(expected, limits.UNPACKED_BYTES, f"{name} unpacks to")
    return b"".join(pieces)


def _only_member(archive: zipfile.ZipFile, name: str) -> str:
    """Agencies' archives have files of metadata beside the data, and macOS adds a folder of its own."""
    if set(archive.namelist()) == {"data.xml", "data.bin"}:
        raise RefusedError(f"{name} is {_GRETL_BINARY}.")
    beside = re.compile(r"(?i)metadata_.*|.*_metadata\.csv|readme.*|\..*|")
    members = [member for member in archive.namelist() if not beside.fullmatch(member.rpartition("/")[2])]
    if len(members) != 1:
        raise RefusedError(f"{name} holds {len(members)} files ({', '.join(members[:5])}). Unpack it, and name one.")
    return members[0]
