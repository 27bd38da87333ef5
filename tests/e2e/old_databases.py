"""Every database in tests/data opens whole, as does one written now, and their rows are as docs/database.md says.

When the format changes, keep a database of the new one: old_databases.py --make tests/data/formatN.db
"""
import collections
import contextlib
import ctypes
import glob
import hashlib
import os
import shutil
import sqlite3
import struct
import sys

from lab import Case, Disk, Lab, main, platter

KEPT = sorted(glob.glob(os.path.join(os.environ["SOURCE"], "tests", "data", "format*.db")))
RLL, ESDI = "rate=7500000 encoding=rll27", "rate=10000000 encoding=nrz"
# What the kept databases hold, so only add to it: name, chip, its keys, medium, layout.
RIGS = [
    ("acorn", "hd63463", "retries=3", "", "sectors=32 sector_size=256 interleave=3 check=ecc32"),
    ("smd", "hd63463", "bus=16", "interface=smd rate=9677000 sector_bytes=600", "sector_size=512 check=crc16"),
    ("hard", "hd64950", "", f"{ESDI} sector_bytes=612", "sectors=34 check=ecc56"),
    ("soft", "hd64950", "bus=8", ESDI, "check=ecc48"),
    ("umc", "um83c001", "", RLL, "sectors=26 check=ecc56"),
    ("pc", "um83c001", "", "", "style=wd1003 sectors=17"),
    ("fm", "um83c001", "", "model=floppy8", "sectors=26 sector_size=128"),
    ("ide", "clsh366", "", f"{RLL} table=ibm", "sectors=26 check=rs88"),
    ("xt", "clsh366", "host=xt", "", "sectors=17"),
    ("amd", "am9580", "", "", "sectors=17 check=rs_double"),
    ("esdi", "am9590", "", f"{ESDI} sector_bytes=612", "check=rs_single"),
    ("floppy", "am9580", "", "model=floppy720", "sectors=9"),
]
FLAWS = [f"cyl=1 head=0 byte={byte} bit=3 bits=2 kind={kind}"
         for byte, kind in ((1, "flip"), (2, "dropout"), (3, f"weak p=0.25 seed={2**64 - 1}"), (4, "soft"), (5, "note"))]
# From format 2 on.
LATER_FLAWS = [f"cyl=1 head=0 byte={byte} bit=3 bits=2 kind={kind}"
               for byte, kind in ((6, "stuck"), (7, "write_fault times=2"), (8, "dropout after=1000000000"), (9, "weak p=0.5 seed=1 after=3 times=4"))]
DESCRIBED = {"driven": "wd1003", "inverted": "like=wd1003 field=data invert=1", "limited": "span=3"}
PATCHED = {"mfm": "mfm", "rll27wd": "rll27", "rll27ibm": "rll27 table=ibm"}
WORDS = {"10": "0100", "11": "1000", "011": "001000", "0010": "00100100", "0011": "00001000"}
TABLES = {"rll27wd": {**WORDS, "000": "100100", "010": "000100"}, "rll27ibm": {**WORDS, "000": "000100", "010": "100100"}}
FIRST_CODECS = ["mfm+lz4", "fm+lz4", "rll27wd+lz4", "lz4", "rll27ibm+lz4"]
PADDED_CODECS = ["mfm+folds", "rll27wd+folds", "rll27ibm+folds", "lz4+padding"]
CODECS = FIRST_CODECS + PADDED_CODECS
WRITTEN_CODECS = [codec for codec in CODECS if codec != "lz4"]
BEGUN = ["", "0", "1", "00", "01", "001"]


def contents(name, size):
    """The start is noise, and the rest packs well."""
    return hashlib.shake_128(name.encode()).digest(1024) + (name.encode() * size)[:size - 1024]


def fill(lab):
    for name, chip, keys, medium, layout in RIGS:
        disk = lab.rig(name, chip, medium, layout, size="cylinders=2 heads=1", controller=keys)
        disk.write(0, contents(name, disk.size))
    lab.say("ctl", "clone acorn copy", "medium blank model=st225")
    lab.say("acorn/drive1/medium", "copy")
    lab.write("acorn/drive1/disk.img", b"changed")
    lab.say("media/copy/defects", *FLAWS, *LATER_FLAWS)
    lab.say("media/copy/info", "write_protect=1")
    lab.write("media/blank/tracks/614/3/cells", contents("noise", 20832))
    # A track that is partly blank does not fold.
    for name, encoding in PATCHED.items():
        lab.say("ctl", f"medium {name} cylinders=1 heads=1 encoding={encoding}")
        lab.write(f"media/{name}/tracks/0/0/cells", encode(name, contents(name, 10416))[:-40] + bytes(40))
    # From format 2 on: a description with a chip and without, a limit on correction, and an origin.
    platter("export", lab.db, "pc", f"{lab.folder}/pc.emu")
    for name, layout in DESCRIBED.items():
        platter("import", lab.db, name, f"{lab.folder}/pc.emu")
        lab.say(f"media/{name}/layout", layout)


def encode(code, data, state=0):
    bits, cells, at = "".join(f"{byte:08b}" for byte in data), [], 0
    begun = BEGUN[state] if code in TABLES else ""
    if code in TABLES:
        bits = begun + bits
        while at < len(bits):
            word = next(word for word in TABLES[code] if (bits[at:at + 4] + "000").startswith(word))
            cells.append(TABLES[code][word])
            at += len(word)
    else:
        cells = ["01"[code == "fm" or before + bit == "00"] + bit for before, bit in zip(str(state) + bits, bits)]
    return int("".join(cells)[2 * len(begun):][:16 * len(data)], 2).to_bytes(2 * len(data), "big")


def unfold(code, length, body):
    cells, at = b"", 0
    for size, state, last in struct.iter_unpack("3sB2s", body[(length + 15) // 16:]):
        end = at + int.from_bytes(size, "little")
        cells, at = cells + encode(code, body[at:end], state)[:-2] + last, end
    return cells[:(length + 7) // 8]


def unpack(codec, length, data):
    """The cells, and the address marks."""
    room = ctypes.create_string_buffer(1 << 19)
    size = ctypes.CDLL("liblz4.so.1").LZ4_decompress_safe(data, room, len(data), len(room))
    code = codec.split("+")[0]
    if codec.endswith("+folds"):
        return unfold(code, length, room.raw[:size]), []
    count, = struct.unpack_from("<I", room)
    marks, body, cell = [], room.raw[4 + 8 * count:size], 0
    for step, cells in struct.iter_unpack("<II", room.raw[4:4 + 8 * count]):
        cell += step
        marks.append([f"byte={cell // 8}", f"bit={cell % 8}", f"bits={cells}"])
    if code == "lz4":
        return body, marks
    cells, patches, at = bytearray(encode(code, body[:length // 16]).ljust((length + 7) // 8, b"\0")), body[length // 16:], 0
    while patches:
        skip, size = struct.unpack_from("<HB", patches)
        for i in range(size):
            cells[at + skip + i] ^= patches[3 + i]
        at, patches = at + skip + size, patches[3 + size:]
    return cells, marks


def checksum(data, seed):
    function = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
    function.restype = ctypes.c_int64
    return function(data, ctypes.c_size_t(len(data)), ctypes.c_uint64(seed))


def digest(*values):
    total = 0
    for value in values:
        kind, data = ((5, b"") if value is None else (1, struct.pack("<q", value)) if isinstance(value, int)
                      else (3, value.encode()) if isinstance(value, str) else (4, value))
        total = checksum(data, (total + kind) % 2**64)
    return total


def sums_of(database):
    sums = collections.defaultdict(int)
    for table in "media", "layers", "layouts", "descriptions", "origins", "controllers", "attachments":
        for row in database.execute(f"SELECT * FROM {table}"):
            sums[0, 0] ^= digest(table, *row)
    flaw = "map, cylinder, head, byte, bit, bits, chance, seed"
    for kind, query in ((1, "id, id, layer, defect_map FROM media"), (2, "id, id, parent FROM layers"),
                        (2, "layer, layer, cylinder, head, recording FROM tracks"),
                        (3, f"{flaw}, 0, 0, kind FROM defects"), (3, f"{flaw}, after, times, kind FROM timed_defects"),
                        (4, "0, type, name, tbl_name, sql FROM sqlite_schema")):
        for owner, *values in database.execute(f"SELECT {query}"):
            sums[kind, owner] ^= digest(*values)
    sums[5, 0], = database.execute("SELECT seq FROM sqlite_sequence").fetchone()
    return sums


class OldDatabases(Case):
    def assert_whole(self, flaws):
        lab, listed = self.lab, platter("ls", self.lab.db).stdout.decode().splitlines()
        self.assertEqual(platter("check", lab.db).returncode, 0)
        for name, chip, keys, medium, layout in RIGS:
            disk = Disk(lab, name)
            self.assertTrue(lab.read(disk.image) == contents(name, disk.size), name)
            shown = " ".join(line for line in listed if line.split()[1] == name).split()
            given = f"chip={chip} drive0={name} {keys} {medium} {layout}".split()
            self.assertEqual([pair for pair in given if pair not in shown and not pair.startswith("model=")], [])
        self.assertTrue(lab.read("acorn/drive1/disk.img") == b"changed" + contents("acorn", 16384)[7:])
        self.assertEqual([line.split(" #")[0] for line in lab.text("media/copy/defects").splitlines()], flaws)
        self.assertEqual((lab.text("media/acorn/defects"), lab.keys("media/copy/info")["write_protect"]), ("", 1))
        self.assertTrue(lab.read("media/blank/tracks/614/3/cells") == contents("noise", 20832))
        self.assertTrue(lab.read("media/blank/tracks/0/0/cells") == bytes(20832))
        if len(flaws) > len(FLAWS):
            self.assert_described()

    def assert_described(self):
        lab, image = self.lab, contents("pc", 2 * 17 * 512)
        for name, chip, words in ("driven", "um83c001", "name=wd1003"), ("inverted", "none", "invert=1"), ("limited", "um83c001", "span=3"):
            self.assertEqual(lab.keys(f"media/{name}/info")["chip"], chip)
            self.assertIn(words, lab.text(f"media/{name}/layout").split())
            self.assertTrue(lab.read(f"media/{name}/sectors.img") == bytes(byte ^ 255 * (name == "inverted") for byte in image))

    def assert_rows_are_as_documented(self, codecs=WRITTEN_CODECS):
        database = sqlite3.connect(self.lab.db)
        rows = database.execute("SELECT name, cylinder, head, codec, cells, checksum, data FROM media"
                                " JOIN tracks USING (layer) JOIN recordings ON recordings.id = recording").fetchall()
        self.assertEqual({(kind, owner): total for kind, owner, total in database.execute("SELECT * FROM sums WHERE total")},
                         sums_of(database))
        for *row, seal in database.execute("SELECT * FROM tracks WHERE seal NOT NULL"):
            self.assertEqual(seal, digest(*row))
        database.close()
        self.assertEqual({row[3] for row in rows}, set(codecs))
        for name, cylinder, head, codec, length, stored, data in rows:
            info, track = self.lab.keys(f"media/{name}/info"), f"media/{name}/tracks/{cylinder}/{head}"
            if codec in PADDED_CODECS:
                self.assertTrue(data.endswith(data[-1:] * data[-1]))
                data = data[:-data[-1]]
            self.assertEqual(checksum(data, (cylinder * info["heads"] + head) << 32 | length << 4 | CODECS.index(codec)), stored)
            cells, marks = unpack(codec, length, data)
            self.assertTrue(cells == self.lab.read(f"{track}/cells"), track)
            self.assertEqual(marks, self.lab.rows(f"{track}/marks") if info["encoding"] == "nrz" else [])

    def test_a_new_database(self):
        fill(self.lab)
        self.lab.remount()
        self.assert_whole(FLAWS + LATER_FLAWS)
        self.assert_rows_are_as_documented()

    def test_each_kept_database_opens_whole_and_takes_writes(self):
        with contextlib.closing(sqlite3.connect(self.lab.db)) as database:
            newest, = database.execute("PRAGMA user_version").fetchone()
        self.assertEqual([os.path.basename(path) for path in KEPT], [f"format{n + 1}.db" for n in range(newest)])
        for path in KEPT:
            flaws = FLAWS if path == KEPT[0] else FLAWS + LATER_FLAWS
            self.lab.unmount()
            shutil.copyfile(path, self.lab.db)
            self.lab.mount("-o", "ro")
            self.assert_whole(flaws)
            self.lab.remount()
            self.assert_whole(flaws)
            self.assert_rows_are_as_documented(FIRST_CODECS if path == KEPT[0] else WRITTEN_CODECS)
            for name, *_ in RIGS:
                Disk(self.lab, name).write(0, contents(name, 4096))
            self.lab.remount()
            self.assert_whole(flaws)
            # Even a track that is written as it was gets its seal, which is the mend for a damaged list.
            with contextlib.closing(sqlite3.connect(self.lab.db)) as database:
                sealed = database.execute("SELECT name FROM media JOIN tracks USING (layer) WHERE cylinder = 0 AND seal NOT NULL")
                self.assertLessEqual({name for name, *_ in RIGS}, {name for name, in sealed})


def make(path):
    lab = Lab()
    lab.mount()
    fill(lab)
    lab.unmount()
    shutil.copyfile(lab.db, path)
    lab.close()


if __name__ == "__main__":
    make(sys.argv[2]) if sys.argv[1:2] == ["--make"] else main()
