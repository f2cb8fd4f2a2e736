"""Simulated ERS files written straight from the manuals' tables, with nothing from altikit.

Positions count from 1 for the 1994 products, and from 0 for the later pass file, as in the sources.
"""

import math
import random
import struct
from datetime import datetime, timedelta

START = datetime(1993, 3, 7, 11, 58, 30, 250000)
START_1985 = (START - datetime(1985, 1, 1)).total_seconds()
STEP = 0.98
OPR_SIZE, OIP_SIZE = 9025, 10087


def put(buffer, position, code, *values, order=">"):
    struct.pack_into(order + code, buffer, position - 1, *values)


def t1(moment):
    return f"{moment:%d-%b-%Y %H:%M:%S}.{moment.microsecond // 1000:03d}".upper().encode()


def moment_of(index):
    return START + timedelta(seconds=STEP * index)


def t3(index, epoch):
    elapsed = moment_of(index) - datetime(epoch, 1, 1)
    return elapsed.days * 86400 + elapsed.seconds, elapsed.microseconds


def place(index):
    return round(81e6 * math.sin(index / 980 - 0.3)), (200_000_000 - 13_700 * index) % 360_000_000


def height(index):
    return 790_000_000 + round(9_000_000 * math.sin(index / 490))


def opr_record(index, number, *, order=">", epoch=1990, version=30, cause=0):
    record, noise = bytearray(111), random.Random(index).randint
    put(record, 1, "B", number)
    record[1] = cause and 0x80 | cause << 4
    put(record, 4, "IIiI", *t3(index, epoch), *place(index), order=order)
    if cause:
        return record
    mss = round(30_000 * math.sin(index / 300 + 1))
    put(record, 20, "BIH", 20, height(index) - mss + noise(2300, 2500), 120, order=order)
    put(record, 27, "10h", *(noise(-9000, 9000) for _ in range(10)), order=order)
    put(record, 47, "10h", *range(-4410, 4411, 980), order=order)
    put(record, 67, "5hB", -2301, noise(-200, -150), -171, -48, -61, 2, order=order)
    put(record, 78, "3hiI", noise(200, 250), -12, 93, mss - 700, height(index), order=order)
    put(record, 92, "7H", noise(150, 300), 35, 1090, 12, noise(500, 900), 1101, 690, order=order)
    if version >= 30:
        put(record, 106, "hi", -14, mss, order=order)
    return record


def oip_record(index, number, *, order=">", epoch=1990, version=29, cause=0):
    record, noise = bytearray(124), random.Random(index).randint
    put(record, 1, "B", number)
    record[1] = cause and 0x80 | cause << 4
    put(record, 6, "IIiI", *t3(index, epoch), *place(index), order=order)
    if cause:
        return record
    put(record, 22, "BIH", 20, height(index) + 2700, 120, order=order)
    put(record, 29, "10h", *(noise(-9000, 9000) for _ in range(10)), order=order)
    put(record, 49, "10h", *range(-4410, 4411, 980), order=order)
    put(record, 69, "I4hi", height(index), 14, 0, 15, -3590, 21, order=order)
    put(record, 85, "3H2h", 210, 30, noise(150, 300), 0, 0, order=order)
    put(record, 95, "hH5h", 1370, 9, noise(1000, 1100), 4, 0, -2, 32700, order=order)
    put(record, 121, "hH", round(1870 * math.cos(index / 490)), 25, order=order)
    return record


def product(kind, first=0, *, order=">", epoch=1990, version=30, present=80, causes=None):
    """One product, whose secondary header has only the counts: its statistics are zero."""
    causes = causes or {}
    code, header_size, size, write = {
        "OPR": (15, 39, 111, opr_record),
        "OIP": (12, 61, 124, oip_record),
    }[kind]
    main, secondary = bytearray(106), bytearray(header_size)
    put(main, 1, "IBBBHB", 7000 + first // 80, code, 1, 35, 8581, 1, order=order)
    main[10:36] = t1(moment_of(first)) + b"KS"
    main[36:62] = (
        b"02-JUN-1993 08:15:42" + (b"2912" if kind == "OPR" else b".125") + b"%d" % version
    )
    put(main, 63, "III", header_size, 80, size, order=order)
    old = version <= (25 if kind == "OPR" else 24)
    main[74:98] = t1(START) if old else b"04" + bytes(5) + bytes(range(200, 217))
    put(main, 99, "II", 123_456, 3_906_250 if old else 3_906_249_871, order=order)
    secondary[0], secondary[17], secondary[18] = present, len(causes), present - len(causes)
    if kind == "OPR":
        secondary[37] = 0x40
    options = {"order": order, "epoch": epoch, "version": version}
    records = [write(first + i, i + 1, cause=causes.get(i, 0), **options) for i in range(present)]
    return bytearray().join([main, secondary, *records, bytes(size * (80 - present))])


def products(kind, count, **options):
    return [bytes(product(kind, 80 * index, **options)) for index in range(count)]


def pass_record(index):
    record = bytearray(180)
    struct.pack_into(">iI5i", record, 0, index + 1, 0, *t3(index, 1990), *place(index), 20)
    struct.pack_into(">2i", record, 28, height(index) + 900, 110)
    struct.pack_into(">i", record, 76, height(index) + 2400)
    struct.pack_into(">h", record, 94, -2290)
    struct.pack_into(">3i", record, 112, 11_000, 11_800, height(index))
    return record


def pass_file(count=50, *, name="2A04321A.107", declared=None):
    lines = [
        f"Pass_File_Name = {name}",
        "Pass_Station = KS",
        f"Pass_Start_Date = {START:%Y-%jT%H:%M:%S}.25    ",
        "Pass_Generation_Date = 1996-101T09:10:11",
        f"Pass_Nbmes = {count if declared is None else declared:04d}",
        "Pass_Start_End_Latitude = -23937137_081000001",
        "Pass_Start_End_Longitude = 200000000_199000002",
        "Pass_Version = 0605_0604_0503_0201",
        "Nbmes_Sea_Land_MBT = 0041_0009",
        f"Nbmes_Valid = {count:04d}",
        "Nbmes_Valid_OIP_MBT = 0040",
        "Type_Orbit_Height_Geo = DPAFP_MMCC ",
        "Min_Max_Wind_Speed = 00101/01502",
        "Min_Max_Vapour_Content = 00033/00544",
        "Min_Max_Liquid_Content = -0005/00066",
        "Min_Max_Altitude = 0781000007/0799000008",
        "Min_Max_Wave_Height = 00049/00710",
        "Min_Max_Sigma_Naught = 00811/01912",
        "Parameters = 013/-0014/00852",
        "Calibration_Corrections = -000000415/00016/-0280",
    ]
    text = "CCSD3ZF0000100000001CCSD3KS00006PASSFILE".ljust(178) + "\r\n"
    text += "".join(f"{line};".ljust(178) + "\r\n" for line in lines)
    text += " " * 140 + "CCSD$$MARKERPASSFILEFCST3IF0010300000001"
    return bytearray().join([text.encode(), *map(pass_record, range(count))])


def _word(width, order, extra=0, *, trailing=False, even=False):
    def wrap(items):
        words = [(len(item) + extra).to_bytes(width, order) for item in items]
        return b"".join(
            word + item + bytes(even and len(item) % 2) + word * trailing
            for word, item in zip(words, items, strict=True)
        )

    return wrap


def _ceos(items, order=">", before=0, after=0):
    items = [bytes(before) + item + bytes(after) for item in items]
    return b"".join(
        struct.pack(f"{order}I4BI", number, 70, 13, 36, 50, len(item) + 12) + item
        for number, item in enumerate([b"A   CEOS-LBR-CCT".ljust(348), *items], 1)
    )


def _padded(size, filler):
    return lambda items: b"".join(item + filler * (-len(item) % size) for item in items)


def _labelled(items, encoding="ascii"):
    volume, head, end = (
        text.ljust(80).encode(encoding) for text in ("VOL1E1A042", "HDR1OPR.DAT  0001", "EOF1OPR")
    )
    return [volume, head, *items, end]


def _blocked(items):
    return _word(4, "big")([b"".join(items[i : i + 3]) for i in range(0, len(items), 3)])


WRAPPERS = {
    "2-byte big": _word(2, "big"),
    "2-byte little": _word(2, "little"),
    "4-byte big": _word(4, "big"),
    "4-byte little": _word(4, "little"),
    "word counts itself": _word(4, "big", 4),
    "VMS": _word(2, "little", even=True),
    "Fortran big": _word(4, "big", trailing=True),
    "Fortran little": _word(4, "little", trailing=True),
    "tape image": lambda items: (
        _word(4, "little", trailing=True, even=True)(_labelled(items)) + bytes(8) + b"\xff" * 4
    ),
    "labels in words": lambda items: _word(2, "big")(_labelled(items)),
    "three to a block": _blocked,
    "CEOS": _ceos,
    "CEOS little": lambda items: _ceos(items, "<"),
    "CEOS with spares": lambda items: _ceos(items, before=8, after=1),
    "ANSI labels": lambda items: b"".join(_labelled(items)),
    "EBCDIC labels": lambda items: b"".join(_labelled(items, "cp037")),
    "label sector": lambda items: b"Reel 42, copied 1998".ljust(512, b"\0") + b"".join(items),
    "label between": lambda items: b"".join(b"HDR1".ljust(80) + item for item in items),
    "zeros": _padded(512, b"\0"),
    "blanks": _padded(1024, b" "),
    "carets": _padded(2048, b"^"),
    "ones": _padded(512, b"\xff"),
    "large blocks": _padded(32768, b"\0"),
    "last block": lambda items: _padded(10240, b"\0")([b"".join(items)]),
    "words and padding": lambda items: _padded(512, b"\0")(
        [_word(4, "big")([item]) for item in items]
    ),
}
