"""platter import on files as they come: in gzip, through pipes, in other containers, and raw with no keys."""
import gzip
import os
import pathlib
import random
import resource
import shutil
import struct
import subprocess
import tempfile
import unittest
import zlib

from lab import main, platter

SMALL = "chip=am9580", "cylinders=3", "heads=2"
SMALL_SIZE = 3 * 2 * 17 * 512


def noise(size):
    return random.Random(size).randbytes(size)


def with_table(data, heads, sectors, count):
    """The data, with a table of one partition that runs from the second track to sector `count`."""
    def chs(lba):
        cylinder, head = divmod(lba // sectors, heads)
        return bytes([head, cylinder >> 8 << 6 | lba % sectors + 1, cylinder & 255])
    entry = b"\x80" + chs(sectors) + b"\x04" + chs(count - 1) + struct.pack("<2I", sectors, count - sectors)
    return data[:446] + entry.ljust(64, b"\0") + b"\x55\xaa" + data[512:]


def adfs(size, log_size, sectors, heads):
    """A disc with a boot block, as Linux's adfs_fs.h describes it."""
    block = bytearray(512)
    block[0x1c0:0x1c3] = log_size, sectors, heads
    block[0x1d0:0x1d4] = struct.pack("<I", size)
    total = 0
    for byte in reversed(block[:511]):
        total = (total & 255) + (total >> 8) + byte
    block[511] = total & 255
    return noise(0xc00) + block + noise(size - 0xe00)


def vhd_footer(size, cylinders, heads, sectors, kind=2):
    footer = bytearray(512)
    footer[:8] = b"conectix"
    footer[40:64] = struct.pack(">2QH2BI", size, size, cylinders, heads, sectors, kind)
    footer[64:68] = struct.pack(">I", ~sum(footer) & 0xffffffff)
    return bytes(footer)


class Folder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, "/")
        os.chdir(folder.name)

    def tool(self, *words, typed=""):
        if not shutil.which(words[0]):
            self.skipTest(f"{words[0]} is not installed")
        subprocess.run(words, input=typed.encode(), capture_output=True, check=True)

    def load(self, data, *keys, name="in.img", status=0, **options):
        """Imports the data, or the file of that name, as the medium m of a new database. Gives all that was said."""
        for path in pathlib.Path().glob("lab.db*"):
            path.unlink()
        if name == "-":
            options["input"] = data
        elif data is not None:
            pathlib.Path(name).write_bytes(data)
        done = platter("import", "lab.db", "m", name, *keys, **options)
        said = (done.stdout + done.stderr).decode()
        self.assertEqual(done.returncode, status, said)
        self.assertEqual(os.path.exists("lab.db"), status < 2)
        return said

    def refuses(self, words, data, *keys, **options):
        said = self.load(data, *keys, status=2, **options)
        self.assertIn(words, said)
        return said

    def export(self, name="out.img"):
        self.assertEqual(platter("export", "lab.db", "m", name).returncode, 0)
        return pathlib.Path(name).read_bytes()

    def holds(self, data):
        self.assertTrue(self.export() == data, "the export differs")

    def chooses(self, wanted, data, *keys, **options):
        said = self.load(data, *keys, **options)
        self.assertLessEqual(set(wanted.split()), set(said.splitlines()[0].split()), said)
        self.assertIn("# chose", said)
        return said


class Streams(Folder):
    def test_gzip_and_pipes_give_the_same_medium(self):
        data = noise(SMALL_SIZE)
        self.load(data, *SMALL)
        emu = self.export("made.emu")
        for plain, keys in (data, SMALL), (emu, ()), (data + vhd_footer(len(data), 3, 2, 17), ()):
            members = gzip.compress(plain[:7]) + gzip.compress(b"") + gzip.compress(plain[7:]) + bytes(70000)
            for name, given in ("-", plain), ("-", members), ("a.GZ", gzip.compress(plain)), ("a.img", members):
                with self.subTest(size=len(plain), name=name):
                    self.load(given, *keys, name=name)
                    self.holds(data)

    def test_zeros_at_the_end_are_kept(self):
        data = noise(1 << 16) + bytes(3 << 16)
        self.load(gzip.compress(data), "cylinders=8", "heads=4", name="a.img.gz")
        self.holds(data)

    def test_standard_input_is_read_from_where_it_stands(self):
        pathlib.Path("a").write_bytes(b"header" + noise(SMALL_SIZE))
        with open("a", "rb", buffering=0) as file:
            file.seek(6)
            self.assertEqual(platter("import", "lab.db", "m", "-", *SMALL, stdin=file).returncode, 0)
        self.holds(noise(SMALL_SIZE))

    def test_a_broken_gzip_gives_no_image(self):
        half = gzip.compress(noise(SMALL_SIZE))
        # Even where what it gives has the size of a disk.
        for given in half[:-1], half + half[:9], half + b"junk", half[:3000]:
            self.refuses("cut short", given, *SMALL)
        self.refuses("damaged", half[:5000] + bytes([half[5000] ^ 1]) + half[5001:], *SMALL)
        self.refuses("twice", gzip.compress(half))
        self.refuses("empty", b"", name="-")
        self.refuses("does not begin", half, name="a.emu.gz")
        self.refuses("TMPDIR", half, env={**os.environ, "TMPDIR": "absent"})

    def test_a_capture_whose_gzip_is_cut_short_has_status_1(self):
        self.load(noise(SMALL_SIZE), *SMALL)
        packed = gzip.compress(self.export("made.emu"))
        self.assertIn("cut short", self.load(packed[:-4], name="a.emu.gz", status=1))
        self.holds(noise(SMALL_SIZE))

    def test_a_bomb_is_refused_in_little_memory(self):
        def cap():
            if os.environ.get("PLATTER_SANITIZED") != "1":
                resource.setrlimit(resource.RLIMIT_AS, (128 << 20, 128 << 20))
        bomb = zlib.compress(bytes(16 << 20), 9)
        member = gzip.compress(b"")[:10] + bomb[2:-4] + struct.pack("<2I", zlib.crc32(bytes(16 << 20)), 16 << 20)
        self.refuses("512 MiB", member * 400, preexec_fn=cap)

    def test_a_disk_may_begin_with_an_archive(self):
        for start in gzip.compress(b"a backup"), b"PK\3\4":
            data = start.ljust(SMALL_SIZE, b"\0")
            for keys in SMALL, ("raw=1", "cylinders=3", "heads=2"):
                self.load(data, *keys)
                self.holds(data)


class OtherTypes(Folder):
    def test_they_are_named_whatever_the_extension(self):
        # The check of Teledisk's header is crcmod's crc-16-teledisk.
        starts = {b"\r\4\x0d\0name=KryoFlu\0": "KryoFlux", b"IMD 1.18: ": "gw convert FILE.imd",
                  b"TD\0\0\x15\0\3\0\0\2\xbe\x6d": "Teledisk", b"MAMEFLOPPYIMAGE\0": "flopconvert mfi",
                  b"QFI\xfb\0\0\0\3": "-f qcow2", vhd_footer(1, 1, 1, 1, kind=3): "dynamic VHD"}
        for start, words in starts.items():
            self.refuses(words, start.ljust(SMALL_SIZE, b"\0"), *SMALL)
            self.refuses(words, gzip.compress(start), name="-")
        for start in b"TD is text", b"\r\nso is this":
            self.load(start.ljust(SMALL_SIZE, b"\0"), *SMALL)

    def follow_advice(self, name, **files):
        command = self.refuses("first run: ", None, name=name).split("first run: ")[1].split(" (")[0]
        self.tool(*(files.get(word.replace(".", "_"), word) for word in command.split()))

    def test_the_advice_for_qemus_types_works(self):
        data = noise(8 * 4 * 17 * 512)
        pathlib.Path("source").write_bytes(data)
        for kind in "vpc", "qcow2", "vmdk", "vdi", "vhdx":
            self.tool("qemu-img", "convert", "-f", "raw", "-O", kind, "source", f"{kind}.img")
            self.follow_advice(f"{kind}.img", FILE=f"{kind}.img")
            self.assertTrue(pathlib.Path("OUT.img").read_bytes() == data, kind)

    def test_chd(self):
        data = noise(SMALL_SIZE)
        pathlib.Path("source").write_bytes(data)
        self.tool("chdman", "createhd", "-i", "source", "-chs", "3,2,17", "-o", "parent.chd")
        self.tool("chdman", "createhd", "-i", "source", "-op", "parent.chd", "-o", "child.chd")
        self.refuses("parent", None, name="child.chd")
        self.follow_advice("child.chd", FILE_chd="child.chd", PARENT_chd="parent.chd")
        self.chooses("cylinders=3 heads=2 sectors=17", None, name="PLAIN.chd")
        self.holds(data)

    def test_fixed_vhd(self):
        data = noise(10 * 4 * 17 * 512)
        footer = vhd_footer(len(data), 20, 2, 17)
        self.chooses("cylinders=20 heads=2", data + footer[:511])
        self.refuses("damaged", data + footer[:100] + b"\1" + footer[101:])
        self.refuses("claims", data[512:] + footer)
        data = with_table(data, 5, 17, len(data) // 512)
        pathlib.Path("source").write_bytes(data)
        for options in "subformat=fixed", "subformat=fixed,force_size":
            self.tool("qemu-img", "convert", "-f", "raw", "-O", "vpc", "-o", options, "source", "a.vhd")
            self.chooses("cylinders=8 heads=5 sectors=17", None, name="a.vhd")
            self.holds(data)


class NoKeys(Folder):
    def test_known_sizes(self):
        for size, wanted in {1474560: "cylinders=80 sectors=18 rpm=300 rate=500000 interface=floppy first_sector=1",
                             1228800: "sectors=15 rpm=360", 256256: "cylinders=77 sector_size=128 encoding=fm",
                             5013504: "cylinders=153 heads=4 sectors=32 sector_size=256"}.items():
            self.chooses(wanted, noise(size))
            self.holds(noise(size))

    def test_a_partition_table(self):
        for heads, sectors, wanted in (5, 17, "encoding=mfm"), (3, 26, "encoding=rll27"), (16, 63, ""):
            count = 4 * heads * sectors
            data = with_table(noise(512 * count), heads, sectors, count)
            self.chooses(f"cylinders=4 heads={heads} sectors={sectors} first_sector=1 {wanted}", data)
            self.holds(data)

    def test_an_image_that_is_not_whole_cylinders(self):
        data = with_table(noise(512 * 350), 5, 17, 340)
        self.assertIn("filled up with 38400 bytes", self.load(data))
        self.holds(data + bytes(38400))
        # Three whole cylinders would pass for a smaller disk.
        for keys in (), ("heads=5", "sectors=17"):
            self.refuses("cut short", data[:512 * 255], *keys)
        self.load(data[:9999], "pad=1")
        self.holds(data[:9999].ljust(512 * 340, b"\0"))
        self.refuses("pad=1", noise(512 * 350), "heads=5", "sectors=17")

    def test_what_mkfs_and_fdisk_make(self):
        for words, typed, size, wanted in (
                (("mformat", "-C", "-t", "80", "-h", "2", "-s", "10", "-i", "in.img", "::"), "", 0,
                 "cylinders=80 sectors=10 rate=250000"),
                (("mformat", "-C", "-t", "9", "-h", "6", "-s", "26", "-i", "in.img", "::"), "", 0,
                 "heads=6 sectors=26"),
                (("mkfs.fat", "in.img"), "", 1000 << 10, "interface=st506"),
                (("sfdisk", "in.img"), ",,6\n", 3 << 20, "interface=st506"),
                (("fdisk", "-c=dos", "-H", "7", "-S", "17", "in.img"), "o\nn\np\n1\n\n\nw\n", 30 * 7 * 17 * 512,
                 "cylinders=30 heads=7 sectors=17")):
            with self.subTest(words):
                pathlib.Path("in.img").write_bytes(bytes(size))
                self.tool(*words, typed=typed)
                self.chooses(wanted, None)
                self.holds(pathlib.Path("in.img").read_bytes())

    def test_adfs(self):
        data = adfs(5 * 6 * 32 * 256, 8, 32, 6)
        self.chooses("cylinders=5 heads=6 sectors=32 sector_size=256 first_sector=0 chip=hd63463", data, name="a.hdf")
        self.holds(data)
        self.assertIn("first 512 bytes", self.load(bytes(512) + data, name="a.hdf"))
        self.holds(data)
        self.refuses("cut short", data[:6 * 32 * 256], name="a.hdf")

    def test_some_keys(self):
        data = noise(5 * 4 * 26 * 512)
        for keys in "heads=4", "cylinders=5 heads=4", "cylinders=5 sectors=26", "chip=clsh366 heads=4":
            self.chooses(f"cylinders=5 heads=4 sectors=26 {keys}", data, *keys.split())
        self.chooses("chip=hd64950 encoding=nrz", data, "chip=hd64950", "heads=4")
        self.holds(data)
        self.chooses("rate=500000 sectors=18", noise(1474560), "model=floppy1440")
        self.refuses("'cylinder' is not known", data, "cylinder=5")
        self.refuses("no chip holds", data, "heads=4", "rate=5000000")

    def test_a_geometry_from_keys_is_not_said_to_be_from_a_header(self):
        said = self.load(noise(3 * 10 * 256), "heads=1", "sectors=10", "sector_size=256")
        self.assertIn("from the keys and its size", said)

    def test_a_chips_own_default_comes_first(self):
        said = self.load(noise(737280), "chip=am9580", "cylinders=80", "heads=2", "sectors=9")
        self.assertIn("rate=5000000 encoding=mfm interface=st506", said)
        self.assertEqual(len(said.splitlines()), 1)

    def test_doubt(self):
        said = self.refuses("cylinders=20 heads=4 sectors=17", noise(696320))
        self.assertIn("cylinders=40 heads=2 sectors=17", said)
        self.refuses("sectors=10, or cylinders=80 heads=2 sectors=5 sector_size=1024", noise(819200))
        self.refuses("cylinders=80 heads=1 sectors=9, or", noise(368640), "heads=1")
        self.refuses("no disk", noise(1000))


if __name__ == "__main__":
    main()
