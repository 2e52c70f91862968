"""Formats that are known and not read, so that a refusal can name them and say what to do."""

import re

from zoo.devices.parsing.container import Member
from zoo.errors import ZooError

_TABLE = "Save its samples as a CSV or Parquet table with time, ax, ay, az."
_ARRAY = "Load it in Python and give the array to zoo.read, or save it as CSV."
_UNPACK = "Unpack it first; only zip and gzip are opened."
_EPOCHS = "It holds activity counts per epoch, not raw acceleration, and no model can use them."

_BY_CONTENT = (
    (rb"MATLAB \d", "a MATLAB file", _TABLE),
    (rb"\x89HDF\r\n", "an HDF5 file", _TABLE),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _TABLE),
    (rb"0 {7}.{160}\d\d\.\d\d\.\d{4}\.", "an EDF file", _TABLE),
    (rb"\xffBIOSEMI", "a BDF file", _TABLE),
    (rb".{8}\.FIT", "a Garmin FIT file", _TABLE),
    (rb"XDF:", "an XDF file of Lab Streaming Layer", _TABLE),
    (rb"TDSm", "a LabVIEW TDMS file", _TABLE),
    (rb"RIFF.{4}WAVE", "a WAV file", "If OmGui exported it, give the .cwa file instead."),
    (rb"\x93NUMPY", "a NumPy file", _ARRAY),
    (rb"ARROW1|FEA1", "an Arrow (Feather) file", _TABLE),
    (rb"\x80[\x02-\x05]", "a Python pickle", _TABLE),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", _TABLE),
    (rb"\$FL[23]", "an SPSS file", _TABLE),
    (rb"<stata_dta>", "a Stata file", _TABLE),
    (rb"HEADER RECORD\*{7}|\0{12}\xc2\xea\x81\x60", "a SAS file", _TABLE),
    (rb"SQLite format 3", "an SQLite database", _TABLE),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls)", "Save it as xlsx or CSV."),
    (rb"application/vnd\.oasis", "an OpenDocument file", "Save it as xlsx or CSV."),
    (rb"%PDF", "a PDF document", "Give the device's raw export."),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb"BZh\d", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"(\xef\xbb\xbf)?\W{0,3}Actiware Export", "a Philips Actiware export", _EPOCHS),
    (rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*\"", "a JSON file", "Export the recording as CSV."),
    (rb"(\xef\xbb\xbf)?\s*<(\?xml|phyphox)", "an XML file", "Export the recording as CSV."),
)
_BY_SUFFIX = {
    ".awd": ("an Actiwatch AWD file", _EPOCHS),
    ".mtn": ("a MotionWatch file", _EPOCHS),
    ".datx": ("an activPAL file", "Export the raw acceleration as CSV with PALanalysis."),
    ".mtb": ("an Xsens log", "Export it as text with MT Manager."),
    ".c3d": ("a C3D motion capture file", _TABLE),
}


def refusal(member: Member) -> ZooError | None:
    """An error that names the file's format, if it is one of these."""
    head = member.head[:512]
    known = _BY_SUFFIX.get(member.path.suffix.lower()) or next(
        ((name, remedy) for start, name, remedy in _BY_CONTENT if re.match(start, head, re.DOTALL)), None
    )
    return known and ZooError(f"{member.source} is {known[0]}, which is not read. {known[1]}")
