"""What an export keeps of an import, what it leaves whole, and what it says that it cannot carry."""
import collections
import gzip
import os
import pathlib
import struct

from containers import Folder, noise
from lab import main, platter

Emu = collections.namedtuple("Emu", "options note start_ns words tracks")
FOREIGN = "--format Corvus_H --sectors 20,0 --heads 1 --cylinders 2 --begin_time 312000 --track_words 5208 "


def parse_emu(data):
    """Its tracks are strings of 0 and 1."""
    first, size, _, cylinders, heads, _, length = struct.unpack_from("<7I", data, 12)
    note = data[44 + length:first - 5]
    places = (first + 12 + n * (12 + size) for n in range(cylinders * heads))
    tracks = ["".join(f"{word:032b}" for word in struct.unpack_from(f"<{size // 4}I", data, at)) for at in places]
    return Emu(data[40:39 + length].decode(), note, struct.unpack_from("<I", data, first - 4)[0], size // 4, tracks)


def make_emu(emu, heads=1, rate=10**7):
    """It has the tracks of head 0 alone."""
    strings = b"".join(struct.pack("<I", len(text) + 1) + text + b"\0" for text in (emu.options.encode(), emu.note))
    out = b"\xeeMFM\r\n\x1a\0" + struct.pack("<7I", 0x02020200, 40 + len(strings), 4 * emu.words, 12, len(emu.tracks),
                                             heads, rate) + strings + struct.pack("<I", emu.start_ns)
    for cylinder, cells in (*enumerate(emu.tracks), (-1, "")):
        out += struct.pack("<Iii", 0x12345678, cylinder, 0 if cells else -1)
        out += b"".join(struct.pack("<I", int(cells[at:at + 32], 2)) for at in range(0, len(cells), 32))
    return out


class Exports(Folder):
    def put(self, path, data):
        done = platter("put", "lab.db", path, input=data if isinstance(data, bytes) else data.encode())
        self.assertEqual(done.returncode, 0, done.stderr)

    def said(self, name, *keys):
        return platter("export", "lab.db", "m", name, *keys).stderr.decode()

    def turn(self, cylinder, count):
        path = f"media/m/tracks/{cylinder}/0/cells"
        cells = platter("cat", "lab.db", path).stdout
        self.put(path, cells[count:] + cells[:count])

    def small(self, *keys, sectors=17):
        data = noise(2 * sectors * 512)
        self.load(data, "cylinders=2", "heads=1", *keys)
        return data

    def seat(self, chip):
        self.put("ctl", f"clone m copy\nremove m\nclone copy m\ncontroller c chip={chip}\n")
        self.put("c/drive0/medium", "m\n")

    def capture(self):
        """A disk as if it had been captured from 312 microseconds after index."""
        self.small("chip=am9580")
        made = parse_emu(self.export("made.emu"))
        source = made._replace(options=FOREIGN, note=b"caf\xe9, 100%41\nline 2", start_ns=312000)
        self.load(make_emu(source), name="in.emu")
        return source

    def test_an_emu_comes_back_as_it_was(self):
        source = self.capture()
        for _ in range(2):
            self.assertEqual(self.said("out.emu"), "")
            again = parse_emu(self.export("out.emu"))
            self.assertEqual(again.note.rpartition(b"\nplatterfs medium: ")[0], source.note)
            self.assertTrue(again._replace(note=source.note) == source, again[:4])
            self.load(None, name="out.emu")

    def test_options_outlast_a_write_and_not_a_format(self):
        self.capture()
        self.seat("am9580")
        self.put("c/drive0/disk.img", bytes(2 * 17 * 512))
        emu = parse_emu(self.export("out.emu"))
        self.assertEqual((emu.options, emu.start_ns), (FOREIGN, 312000))
        self.put("c/drive0/format", "sector_size=256\n")
        self.assertIn("options for mfm_util were left out", self.said("out.emu"))
        emu = parse_emu(self.export("out.emu"))
        self.assertEqual((emu.options, emu.start_ns), ("--heads 1 --cylinders 2", 0))
        self.assertTrue(emu.note.startswith(b"platterfs"))

    def test_options_do_not_outlast_other_cells(self):
        self.capture()
        self.seat("am9580")
        for cylinder in 0, 1:
            self.put(f"media/m/tracks/{cylinder}/0/cells", b"\xaa" * 20832)
        self.assertNotIn("Corvus", parse_emu(self.export("out.emu")).options)

    def test_a_sector_across_index_stays_whole(self):
        # Where the turns differ, the tracks share no gap, and one is padded away from the file's start.
        for keys, sectors in (("chip=am9580",), 17), (("chip=hd63463",), 17), ((), 26):
            for turns in (600, 600), (600, 1200), (0, 700):
                with self.subTest(keys=keys, turns=turns):
                    data = self.small(*keys, sectors=sectors)
                    for cylinder, count in enumerate(turns):
                        self.turn(cylinder, count)
                    self.export("out.emu")
                    self.load(None, name="out.emu")
                    self.assertIn(b"corrected=0 unreadable=0", platter("check", "lab.db").stdout)
                    self.holds(data)

    def test_the_start_moves_into_a_gap(self):
        self.small("chip=am9580")
        for cylinder in 0, 1:
            self.turn(cylinder, 600)
        emu = parse_emu(self.export("out.emu"))
        # The first mark is an ID's, and the last lies a whole sector before the end.
        mark = f"{0x4489:016b}"
        self.assertEqual(int(emu.tracks[0].partition(mark)[2][1:16:2], 2), 0xfe)
        self.assertGreater(len(emu.tracks[0]) - emu.tracks[0].rindex(mark), 512 * 16)
        self.assertGreater(emu.start_ns, 0)

    def test_hfe_pads_the_shorter_side_in_a_gap(self):
        data = self.small("model=floppy360", sectors=9)
        made = parse_emu(self.export("made.emu"))
        # The second side is missing, so it comes in blank, and ten words longer than the first.
        tracks = [cells[8000:-320] + cells[:8000] for cells in made.tracks]
        pathlib.Path("a.emu").write_bytes(make_emu(made._replace(note=b"", words=3115, tracks=tracks), 2, 500000))
        self.assertLess(platter("import", "lab.db", "two", "a.emu").returncode, 2)
        self.assertEqual(platter("export", "lab.db", "two", "a.hfe").returncode, 0)
        self.assertEqual(struct.unpack_from("<H", pathlib.Path("a.hfe").read_bytes(), 514), (2 * 12500,))
        self.assertLess(platter("import", "lab.db", "again", "a.hfe").returncode, 2)
        platter("export", "lab.db", "again", "a.img")
        self.assertTrue(pathlib.Path("a.img").read_bytes()[:9 * 512] == data[:9 * 512])

    def test_hfe_flags(self):
        self.small("model=floppy360", sectors=9)
        source = bytearray(self.export("made.hfe"))
        source[11], source[16], source[20:24] = 1, 4, b"\0\0\0\2"
        self.load(source, name="in.hfe")
        self.assertTrue(self.export("out.hfe") == source)
        self.seat("um83c001")
        self.put("c/drive0/format", "sector_size=256\n")
        self.assertIn("own encoding was left out", self.said("out.hfe"))
        again = self.export("out.hfe")
        self.assertEqual((again[11], again[16], again[20:24]), (0, 4, b"\0\0\xff\xff"))

    def test_what_cannot_be_carried_is_named(self):
        self.small("model=floppy360", sectors=9)
        for name in "a.img", "a.emu", "a.hfe":
            self.assertEqual(self.said(name), "")
        self.put("media/m/defects", "lba=1 kind=weak p=0.5\nlba=2 kind=weak p=0.5\nlba=3 kind=note\nlba=4\n")
        self.assertIn("2 weak flaws", self.said("a.img"))
        for name in "a.emu", "a.hfe":
            self.assertRegex(self.said(name), "(?s)2 weak flaws.*1 flaw of the surface.*1 flaw of kind=note")
            self.assertEqual(self.said(name, "flaws=0"), "")
        self.put("media/m/defects", "lba=1 after=3\nlba=2 kind=stuck\nlba=3 kind=write_fault\n")
        for name in "a.img", "a.emu", "a.hfe":
            self.assertRegex(self.said(name), "(?s)1 timed flaw.*2 flaws of kind=stuck or write_fault")

    def test_another_programs_mapfile_stays(self):
        self.small()
        self.export("out.img")
        self.export("out.img")
        rescue = "# Mapfile. Created by GNU ddrescue version 1.27\n0 + 1\n0 512 -\n"
        pathlib.Path("out.img.map").write_text(rescue)
        pathlib.Path("out.img").write_text("rescued")
        done = platter("export", "lab.db", "m", "out.img")
        self.assertEqual(done.returncode, 2)
        self.assertIn(b"out.img.map is another program's", done.stderr)
        self.assertEqual([path.read_text() for path in sorted(pathlib.Path().glob("out.*"))], ["rescued", rescue])

    def test_every_controllers_emu_comes_back(self):
        files = sorted(pathlib.Path(os.environ.get("PLATTER_VECTORS", "/absent"), "layouts").glob("*.emu.gz"))
        if not files:
            self.skipTest("$PLATTER_VECTORS does not name the folder of test vectors")
        for path in files:
            with self.subTest(path.name):
                self.load(None, name=path)
                source, again = parse_emu(gzip.decompress(path.read_bytes())), parse_emu(self.export("out.emu"))
                self.assertTrue(again._replace(note=b"") == source, again[:4])


if __name__ == "__main__":
    main()
