"""Captures in other people's layouts: each sector is in the image at its own offset, or is counted aloud."""
import errno
import glob
import gzip
import hashlib
import json
import os
import random
import subprocess

import flux
from lab import Case, main, platter
from recorder import (
    A1,
    MARK,
    TRACK_CELLS,
    Cells,
    crc,
    emu,
    fm_among_mfm,
    mfm,
    overwrite,
    text,
    turned,
    wd_sector,
    wd_track,
)

VECTORS = os.environ.get("PLATTER_VECTORS", "")
NUMBERS = range(1, 18)
PITCH = 13 + 7 + 16 + 518 + 3 + 15
BLANK = "0" * TRACK_CELLS


def sound(cylinder, head=0, says=None, numbers=NUMBERS):
    """A WD1003's track, whose IDs may name another."""
    return wd_track(*(says or (cylinder, head)), lambda number: text(cylinder, head, number), numbers)


def image_of(places, numbers=NUMBERS, lost=()):
    return b"".join(
        bytes(512) if (*place, number) in lost else text(*place, number) for place in places for number in numbers
    )


def noise(cells, seed=1):
    generator = random.Random(seed)
    return "".join(generator.choice(("10", "100", "1000")) for _ in range(cells // 2))[:cells]


class Captures(Case):
    count = 0

    def load(self, tracks, *keys, heads=1, rate=10**7):
        self.count += 1
        self.name, path = f"m{self.count}", f"{self.lab.folder}/capture.emu"
        self.medium = f"media/{self.name}"
        with open(path, "wb") as file:
            file.write(tracks if isinstance(tracks, bytes) else emu(tracks, heads, rate))
        done = platter("import", self.lab.db, self.name, path, *keys, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def export(self, *keys, status=0):
        path = f"{self.lab.folder}/out.img"
        done = platter("export", self.lab.db, self.name, path, *keys, text=True)
        self.said = done.stdout + done.stderr
        self.assertEqual(done.returncode, status, self.said)
        with open(path, "rb") as file:
            return file.read()

    def gives(self, image, *keys, status=0):
        got = self.export(*keys, status=status)
        self.assertEqual(len(got), len(image), self.lab.text(f"{self.medium}/layout"))
        self.assertTrue(got == image)
        if not status and not keys:
            self.assertTrue(self.lab.read(f"{self.medium}/sectors.img") == image)


class Places(Captures):
    def test_a_scratch_across_any_sector_of_every_track_shifts_nothing(self):
        numbers = range(17)
        for lost in 0, 8, 16:
            for stuff in "0" * 16 * 8, noise(16 * 8), "0" * 16 * 60, noise(16 * 60):
                with self.subTest(lost=lost, cells=len(stuff), flux="1" in stuff):
                    self.load([overwrite(sound(c, numbers=numbers), 16 + lost * PITCH + 10, stuff) for c in range(3)])
                    self.gives(
                        image_of([(c, 0) for c in range(3)], numbers, [(c, 0, lost) for c in range(3)]), status=1
                    )

    def test_a_scratch_on_a_sector_of_zeros_among_gaps_of_zeros(self):
        # Corvus has no marks, so nothing is left of such a sector but the scratch itself and its check bytes.
        def track(cylinder):
            fields = (bytes([number, cylinder, 0]) + bytes(512) for number in range(20))
            return mfm(
                [part for field in fields for part in (bytes(49), b"\2", field + crc(field, 0x8005))], 183360, b"\0"
            )

        for lost in 0, 19:
            self.load([overwrite(track(c), 45 + 567 * lost, noise(16 * 10)) for c in range(3)], rate=11 * 10**6)
            self.gives(bytes(3 * 20 * 512), status=1)

    def test_no_flux_up_to_index_is_a_scratch_if_it_cuts_a_sector(self):
        places = [(c, 0) for c in range(2)]
        for start, past_index, lost in (15 * PITCH + 300, 0, (16, 17)), (16 * PITCH + 10, 100, (1, 17)):
            tracks = [sound(c)[:16 * (16 + start)].ljust(TRACK_CELLS, "0") for c in range(2)]
            self.load([overwrite(cells, 0, "0" * 16 * past_index) for cells in tracks])
            self.gives(image_of(places, lost=[(*place, n) for place in places for n in lost]), status=1)
        self.load([sound(c)[:16 * (16 + 12 * PITCH)].ljust(TRACK_CELLS, "0") for c in range(2)])
        self.gives(image_of(places, range(1, 13)))

    def test_noise_in_the_last_gap_is_no_further_sector(self):
        def track(c):
            cells = mfm([b"N" * 16] + [part for n in NUMBERS for part in wd_sector(c, 0, n, text(c, 0, n), gap=12)])
            return overwrite(cells, 16 + 16 * (PITCH - 3), noise(TRACK_CELLS))[:TRACK_CELLS]
        self.load([track(c) for c in range(2)])
        self.gives(image_of([(0, 0), (1, 0)], lost=[(0, 0, 17), (1, 0, 17)]), status=1)

    def test_a_wide_scratch_and_room_that_was_never_used(self):
        self.load([overwrite(sound(c), 16 + 3 * PITCH, "0" * 16 * 7 * PITCH) for c in range(2)])
        self.gives(image_of([(0, 0), (1, 0)], lost=[(c, 0, n) for c in range(2) for n in range(4, 11)]), status=1)
        for turn in 0, 16 * 3000:
            tracks = [sound(c, numbers=range(1, 13)) for c in range(2)]
            self.load([cells[turn:] + cells[:turn] for cells in tracks])
            self.gives(image_of([(0, 0), (1, 0)], range(1, 13)))

    def test_ids_that_differ_from_their_places_by_a_rule(self):
        few = range(1, 4)
        for heads, rule in (
            (10, lambda c, h: (c, h % 8)),
            (2, lambda c, h: (c, 0)),
            (2, lambda c, h: (c, 1 - h)),
            (2, lambda c, h: (c, 1)), (2, lambda c, h: (c + 300, h)),
            (1, lambda c, h: (c + 7, 3)),
        ):
            places = [(c, h) for c in range(2) for h in range(heads)]
            with self.subTest(says=rule(*places[-1])):
                self.load([sound(*place, rule(*place), few) for place in places], heads=heads)
                self.gives(image_of(places, few))

    def test_numbers_that_run_on(self):
        places = [(c, h) for c in range(2) for h in range(5)]
        self.load([sound(c, h, numbers=range(4 * h, 4 * h + 4)) for c, h in places], heads=5)
        self.gives(b"".join(image_of([(c, h)], range(4 * h, 4 * h + 4)) for c, h in places))
        self.assertEqual([row[7] for row in self.lab.rows(f"{self.medium}/tracks/1/2/map")], ["28", "29", "30", "31"])

    def test_double_stepping_and_a_late_start(self):
        for between in (lambda c: BLANK), (lambda c: noise(TRACK_CELLS)), sound:
            self.load([cells for c in range(3) for cells in (sound(c), between(c))])
            self.gives(image_of([(c, 0) for c in range(3)]))
        self.lab.say(f"{self.medium}/defects", "lba=17 offset=9 bits=99", "cyl=4 head=0 sector=3")
        self.assertEqual(
            [(row[0], row[9]) for row in self.lab.rows(f"{self.medium}/damage")], [("2", "17"), ("4", "36")]
        )
        self.assertIn("start at cylinder 1", self.load([BLANK, sound(0), sound(1)]))
        self.gives(image_of([(0, 0), (1, 0)]))

    def test_blank_cylinders_at_the_end_are_left_out_only_at_first(self):
        self.assertIn("2 blank cylinders", self.load([sound(0), BLANK, sound(2), noise(TRACK_CELLS), BLANK]))
        lost = [(1, 0, n) for n in NUMBERS]
        self.gives(image_of([(c, 0) for c in range(3)], lost=lost), status=1)
        self.lab.say(f"{self.medium}/info", "write_protect=0")
        self.lab.write(f"{self.medium}/tracks/2/0/cells", bytes(TRACK_CELLS // 8))
        self.lab.say(f"{self.medium}/layout", "wd1003")
        self.gives(image_of([(c, 0) for c in range(3)], lost=lost + [(2, 0, n) for n in NUMBERS]), status=1)

    def test_one_side_captured_with_two_heads(self):
        for keys in (), ("layout=wd1003",):
            self.assertIn("heads=1", self.load([sound(0), BLANK, sound(1), BLANK], *keys, heads=2))
            self.export(status=1)
            self.lab.say(f"{self.medium}/layout", "heads=1")
            self.lab.remount()
            self.gives(image_of([(0, 0), (1, 0)]))

    def test_sectors_that_have_no_place_are_counted(self):
        places = [(c, 0) for c in range(4)]
        twin = mfm([part for n, data in ((1, text(2, 0, 1)), (1, text("other"))) for part in wd_sector(2, 0, n, data)])
        larger = mfm(
            [part for n in range(1, 17) for part in wd_sector(2, 0, n, text(2, 0, n, size=1024 if n == 5 else 512))]
        )
        for odd, left_out, lost in (
            (sound(2, says=(3, 0)), 17, NUMBERS),
            (sound(2, numbers=range(1, 19)), 1, ()),
            (twin, 1, range(2, 18)),
            (larger, 1, (5, 17)),
        ):
            with self.subTest(left_out=left_out, lost=lost):
                self.load([sound(0), sound(1), odd, sound(3)])
                self.gives(image_of(places, lost=[(2, 0, n) for n in lost]), status=1)
                self.assertIn(f"left_out={left_out}", self.said)
                self.assertEqual(self.lab.text(f"{self.medium}/damage").count("left out"), left_out)

    def test_cylinders_in_the_wrong_places_are_not_analysed_away(self):
        for cylinders in (0, 2, 4, 6), (1, 0, 3, 2, 5, 4), range(7, -1, -1), (0, 1, 2, 3) * 2:
            with self.subTest(cylinders=cylinders):
                said = self.load([sound(c, h) for c in cylinders for h in range(2)], heads=2)
                self.assertNotIn("worked out", said)
                self.export(status=1)
                self.assertIn("left_out=", self.said)

    def test_a_head_that_was_captured_twice_is_no_rule(self):
        said = self.load([sound(c, numbers=range(1, 4)) for c in range(2) for _ in range(2)], heads=2)
        self.assertIn("head 1 has the IDs and the data of head 0", said)
        self.export(status=1)

    def test_flags_and_other_marks_are_told(self):
        self.load(
            [
                mfm(
                    [
                        part
                        for n in NUMBERS
                        for part in wd_sector(0, 0, n, text(0, 0, n), 0x80 * (n == 3), b"\xf8\xfb"[n == 4:][:1])
                    ]
                )
            ]
        )
        self.gives(image_of([(0, 0)], lost=[(0, 0, 3)]), status=1)
        self.gives(image_of([(0, 0)]), "bad=keep", status=1)
        for name in "damage", "tracks/0/0/map":
            self.assertRegex(
                self.lab.text(f"{self.medium}/{name}"), "ok ok 2 # flagged as a bad block\n.* ok ok 3 # data mark FB\n"
            )

    def test_a_track_in_another_layout_takes_the_room_of_a_usual_one(self):
        def omti(number, data):
            ident, field = bytes([0xFE, 0, 1, 0, number]), b"\xf8" + data
            return [
                bytes(12),
                MARK,
                ident + crc(b"\xa1" + ident, 0x0104C981, 32, 0x2605FB9C),
                bytes(14),
                MARK,
                field + crc(b"\xa1" + field, 0x0104C981, 32, 0xD4D7CA20),
                b"N" * 14,
            ]

        data = [text("odd", n, size=256) for n in range(30)]
        self.assertIn(
            "tracks=1/0 differ",
            self.load([sound(0), mfm([part for n in range(30) for part in omti(n, data[n])]), sound(2)]),
        )
        image = image_of([(0, 0)]) + b"".join(data).ljust(17 * 512, b"\0") + image_of([(2, 0)])
        self.gives(image)
        self.lab.say(f"{self.medium}/defects", "cyl=1 head=0 sector=3 offset=0 bits=200", "lba=20")
        self.assertEqual(
            [(row[5], row[9]) for row in self.lab.rows(f"{self.medium}/damage")],
            [("3", "18"), ("6", "20"), ("7", "20")],
        )

    def test_an_fm_track_among_mfm_ones(self):
        def fields(c, n, size):
            return bytes([0xFE, c, 0, n, size // 256]), b"\xfb" + text(c, n, size=size)

        def double(c):
            return mfm(
                [
                    part
                    for n in range(1, 9)
                    for field in fields(c, n, 256)
                    for part in (bytes(12), Cells(A1 * 3), field + crc(b"\xa1" * 3 + field), b"N" * 22)
                ],
                100000,
            )

        marks = {0xFE: Cells("1111010101111110"), 0xFB: Cells("1111010101101111")}
        single = fm_among_mfm(
            [
                part
                for n in range(1, 9)
                for field in fields(0, n, 128)
                for part in (bytes(6), marks[field[0]], field[1:] + crc(field), b"\xff" * 11)
            ],
            100000,
        )
        self.load([single, double(1), double(2)], rate=500000)
        image = b"".join(text(c, n, size=256 if c else 128).ljust(256, b"\0") for c in range(3) for n in range(1, 9))
        self.gives(image)
        self.lab.say(f"{self.medium}/defects", "lba=1 offset=100 bits=4")
        spoilt = bytearray(image)
        spoilt[256 + 100] ^= 0xF0
        self.gives(spoilt, "bad=keep", status=1)

    def test_fm_tracks_may_have_more_sectors_and_heads_of_their_own(self):
        def track(c, h):
            if c:
                return flux.pc_floppy(c, 1, [text(c, h, n) for n in range(9)]).cells
            return flux.doubled(flux.ibm3740(c, 0, [text(c, h, n, size=128) for n in range(16)], 50000).cells)
        for cylinders in 2, 4:
            self.load([track(c, h) for c in range(cylinders) for h in range(2)], heads=2, rate=500000)
            odd = [b"".join(text(0, h, n, size=128) for n in range(16)).ljust(9 * 512, b"\0") for h in range(2)]
            self.gives(b"".join(odd) + image_of([(c, h) for c in range(1, cylinders) for h in range(2)], range(9)))

    def test_blocks_that_have_slipped_past_a_spared_one(self):
        def adaptec(block):
            ident, field = b"\xfe" + (0xFFFFFF if block is None else block).to_bytes(3, "big") + b"\0", b"\xf8" + text(
                block
            )
            return [
                part
                for each in (ident, field)
                for part in (bytes(12), MARK, each + crc(b"\xa1" + each, 0x41044185, 32, 0), bytes(3))
            ]

        slots = [*range(5), None, *range(5, 12), None, *range(12, 22)]
        self.load(
            [mfm([part for block in slots[at:at + 6] for part in adaptec(block)]) for at in range(0, 24, 6)], heads=2
        )
        self.gives(b"".join(map(text, range(22))))
        self.assertEqual(self.lab.text(f"{self.medium}/damage"), "")
        self.lab.say(f"{self.medium}/defects", "lba=5")
        self.assertEqual([row[:2] + row[9:] for row in self.lab.rows(f"{self.medium}/damage")], [["0", "1", "5"]])


# One that no program knows: no marks, low bits first, inverted data, sums and a tag.
ODD = """name=odd  # with a comment
sector_size=300
field=id zeros=30 order=lsb bytes=a5,xx,xx sector=1.7-3 cylinder=2,1.0 check=sum width=8 preset=0x11 final=0xff
field=tag gap=2-20 mark=0x4489 length=4 check=parity preset=1
field=data gap=2-20 mark=0x5224 bytes=c3 invert=1 trailer=2
    check=crc width=64 polynomial=0x42f0e1eba9ea3693 preset=0x1234 cover=1 stored=low_first
"""


def odd_track(cylinder):
    parts = []
    for number in range(9):
        ident = bytes([0xA5, number << 3 | cylinder & 1, cylinder >> 1])
        body = bytes(255 - byte for byte in text(cylinder, number, size=300)) + b"tr"
        parts += [
            bytes(20),
            b"\x01",
            turned(ident + bytes([~(0x11 + sum(ident)) & 255])),
            bytes(8),
            MARK,
            b"\3\3\3\3\1",
            bytes(8),
            Cells("0101001000100100"),
            b"\xc3" + body + crc(body, 0x42F0E1EBA9EA3693, 64, 0x1234)[::-1],
        ]
    return mfm(parts, filler=b"\0")


ODD_IMAGE = b"".join(text(c, n, size=300) for c in range(3) for n in range(9))


class Descriptions(Captures):
    def refused(self, *writes):
        with self.assertRaises(OSError) as caught, self.lab.open(
            f"{self.medium}/layout", os.O_WRONLY | os.O_TRUNC
        ) as fd:
            for each in writes:
                os.write(fd, each.encode())
        self.assertIn(caught.exception.errno, (errno.EINVAL, errno.ERANGE, errno.EFBIG))
        return self.lab.text("errors").splitlines()[-1]

    def test_one_from_a_file_is_stored_cloned_and_copied(self):
        path = f"{self.lab.folder}/my layout.txt"
        with open(path, "w", encoding="utf-8-sig", newline="\r\n") as file:
            file.write(ODD)
        self.load([odd_track(c) for c in range(3)], f"layout={path}")
        self.gives(ODD_IMAGE)
        shown = self.lab.text(f"{self.medium}/layout")
        self.lab.say("ctl", f"clone {self.name} copy")
        self.lab.remount()
        self.assertEqual(self.lab.text("media/copy/layout"), shown)
        self.assertIn(bytes(255 - byte for byte in text(1, 4, size=300)), self.lab.read("media/copy/tracks/1/0/bytes"))
        self.load([odd_track(c) for c in range(3)], "layout=none")
        self.assertEqual(self.lab.read(f"{self.medium}/sectors.img"), b"")
        subprocess.run(
            ["bash", "-c", 'echo "$1" >"$2"', "-", shown, f"{self.lab.mnt}/{self.medium}/layout"], check=True
        )
        self.gives(ODD_IMAGE)

    def test_flaws_show_in_every_view_and_go_into_an_emu(self):
        self.load([odd_track(c) for c in range(3)], "layout=none")
        self.lab.say(f"{self.medium}/layout", ODD)
        self.lab.say(f"{self.medium}/defects", "lba=10 offset=5 bits=3", "cyl=2 head=0 byte=37 bits=1")
        self.assertRegex(
            self.lab.text(f"{self.medium}/damage"), "1 0 1 300 ok bad 10\n.* 2 0 0 300 ok ok 18 # its tag is bad\n$"
        )
        self.assertEqual(self.lab.read(f"{self.medium}/sectors.img", 3000), ODD_IMAGE[:3000])
        self.assertEqual(self.lab.read(f"{self.medium}/sectors.img", 300, 3300), ODD_IMAGE[3300:3600])
        with self.assertRaises(OSError) as caught:
            self.lab.read(f"{self.medium}/sectors.img", 2, 2999)
        self.assertEqual(caught.exception.errno, errno.EIO)
        spoilt = self.export("bad=keep", status=1)
        self.assertEqual([at for at, byte in enumerate(spoilt) if byte != ODD_IMAGE[at]], [3005])
        self.assertEqual(self.lab.read(f"{self.medium}/tracks/1/0/data/1"), spoilt[3000:3300])
        self.assertEqual(platter("export", self.lab.db, self.name, f"{self.lab.folder}/flawed.emu").returncode, 0)
        with open(f"{self.lab.folder}/flawed.emu", "rb") as file:
            self.load(file.read(), "layout=none")
        self.lab.say(f"{self.medium}/layout", ODD)
        self.gives(spoilt, "bad=keep", status=1)

    def test_fields_at_times_from_index(self):
        sectors = [text(n, size=1000) for n in range(4)]
        self.load(
            [mfm([bytes(100)] + [(data + crc(data)).ljust(2000, b"\0") for data in sectors], 166656)], "layout=none"
        )
        self.lab.say(
            f"{self.medium}/layout",
            "sectors=4 first_sector=0 sector_size=1000 field=sector from=160020ns every=3200220ns"
            " check=crc width=16 polynomial=1021 preset=ffff",
        )
        self.gives(b"".join(sectors))

    def test_a_bad_one_is_refused_with_its_line_and_changes_nothing(self):
        self.load([sound(0)])
        before = self.lab.text(f"{self.medium}/layout")
        for old, new, line in (
            ("sector=1.7-3", "sector=1.9", 3),
            ("length=4", "lenght=4", 4),
            ("width=64", "width=60", 6),
            ("cylinder=2,", "cylinder=3,", 3),
            ("field=tag", "field=id", 4),
            ("0x5224", "0x52g4", 5),
            ("300", "99999", 2),
            ("stored=low_first", "stored=low_first\n\nsectors", 8),
            ("check=parity preset=1", "", 4),
        ):
            with self.subTest(new):
                self.assertIn(f"line {line}:", self.refused(*ODD.replace(old, new).splitlines(keepends=True)))
                self.assertEqual(self.lab.text(f"{self.medium}/layout"), before)
        self.assertIn("platter layouts", self.refused("wd1004\n"))
        self.assertIn("too long", self.refused("like=wd1003\n", "#" * 20000 + "\n"))
        self.assertEqual(self.lab.text(f"{self.medium}/layout"), before)
        done = platter("import", self.lab.db, "wrong", f"{self.lab.folder}/capture.emu", "layout=DTC", text=True)
        self.assertEqual((done.returncode, "reads no sector" in done.stderr), (2, True))

    def test_a_chip_drives_one_that_it_can(self):
        self.load([sound(0), sound(1)], "layout=wd1003")
        self.lab.say("ctl", "controller c chip=um83c001")
        self.lab.say("c/drive0/medium", self.name)
        self.assertTrue(self.lab.read("c/drive0/disk.img") == image_of([(0, 0), (1, 0)]))
        self.lab.say(f"{self.medium}/info", "write_protect=0")
        self.lab.write("c/drive0/disk.img", b"new", 512)
        self.assertEqual(self.lab.read(f"{self.medium}/sectors.img", 3, 512), b"new")
        self.lab.say("c/drive0/format", "sectors=9")
        self.assertRegex(self.lab.text(f"{self.medium}/layout"), "^chip=um83c001 .*sectors=9 ")

    def test_span_limits_correction(self):
        image = image_of([(0, 0)])
        for keys in (), ("layout=wd1003",):
            self.load([sound(0)], *keys)
            self.lab.say(f"{self.medium}/defects", "lba=2 offset=9 bits=2", "lba=7 offset=9 bits=5")
            self.gives(image)
            self.assertRegex(self.said, "corrected lba=2 cyl=0 head=0 sector=3\n.*corrected lba=7 ")
            self.gives(image_of([(0, 0)], lost=[(0, 0, 8)]), "span=4", status=1)
            self.load([sound(0)], "span=0", *keys)
            self.lab.say(f"{self.medium}/defects", "lba=2 offset=9 bits=1")
            self.lab.remount()
            self.gives(image_of([(0, 0)], lost=[(0, 0, 3)]), status=1)

    def test_a_miscorrection_is_called_one(self):
        # The generator, 1 140A0445, less its last term: the check takes that for an error in one bit.
        self.load([sound(0)])
        self.lab.say(
            f"{self.medium}/defects",
            *(f"lba=4 offset={20 + bit // 8} bit={bit % 8} bits=1" for bit in range(32) if 0x1140A0445 >> 32 - bit & 1),
        )
        self.assertEqual(self.lab.rows(f"{self.medium}/damage")[0][8], "miscorrected")
        self.assertEqual(self.lab.rows(f"{self.medium}/tracks/0/0/map")[4][6], "miscorrected")
        self.export(status=1)
        self.assertRegex(self.said, "(?s)(?=.*miscorrected=1)(?=.*miscorrected lba=4 )")
        checked = platter("check", self.lab.db, text=True)
        self.assertEqual((checked.returncode, "miscorrected=1" in checked.stdout), (1, True))

    def test_map_says_why_it_is_empty(self):
        self.load([mfm([bytes(50), MARK, b"\x12\x34" * 9]), BLANK], "layout=none")
        self.assertRegex(
            self.lab.text(f"{self.medium}/tracks/0/0/map"), "no known layout.*\n# byte 50: mark 4489, read as a1 12 34 "
        )
        self.assertIn("blank", self.lab.text(f"{self.medium}/tracks/1/0/map"))

    def test_check_does_not_call_half_a_format_damage(self):
        disks = [self.lab.rig(f"d{size}", "hd63463", layout=f"sector_size={size}") for size in (256, 512)]
        tracks = [f"tracks/{place // 2}/{place % 2}/cells" for place in range(12)]
        for new, old in disks, disks[::-1]:
            for count in 1, 4, 7, 11:
                self.lab.say("ctl", f"clone {old.name} half")
                self.lab.say("media/half/layout", "none")
                for track in tracks[:count]:
                    self.lab.write(f"media/half/{track}", self.lab.read(f"media/{new.name}/{track}"))
                done = platter("check", self.lab.db, text=True)
                self.assertEqual(done.returncode, 0, done)
                self.assertIn("half has no layout", done.stderr)
                self.lab.say("ctl", "remove half")

    def test_check_finds_a_layout_or_says_that_it_checked_nothing(self):
        disk = self.lab.rig(
            "c",
            "hd64950",
            "rate=10000000 encoding=nrz",
            "sector_size=100 sectors=20 check=crc16",
            size="cylinders=2 heads=1",
        )
        disk.write(0, random.Random(1).randbytes(disk.size))
        self.lab.say("media/c/layout", "none")
        self.lab.say("ctl", "medium blank cylinders=1 heads=1")
        done = platter("check", self.lab.db, text=True)
        self.assertIn("medium c sectors=40 corrected=0 unreadable=0", done.stdout)
        self.assertRegex(done.stderr, "blank has no layout.*nothing was checked")
        self.lab.say("c/drive0/format", "adopt=1")
        self.assertEqual(self.lab.keys("c/drive0/format")["sector_size"], 100)


class Vectors(Captures):
    def found(self, pattern):
        paths = sorted(glob.glob(os.path.join(VECTORS, pattern)))
        if not paths:
            self.skipTest("$PLATTER_VECTORS does not name the folder of test vectors")
        return paths

    def test_what_ext2emu_wrote_gives_its_source_with_no_hint(self):
        for path in self.found("layouts/*.emu.gz"):
            with self.subTest(os.path.basename(path)), gzip.open(path) as capture, gzip.open(
                path.replace(".emu", ".img")
            ) as source:
                self.load(capture.read().replace(b"--", b"  ", 10))
                self.gives(source.read())

    def test_real_tracks_give_their_recorded_sectors(self):
        for path in self.found("tracks/*.json"):
            with self.subTest(os.path.basename(path)), open(path, encoding="utf-8") as file, open(
                path[:-4] + "cells", "rb"
            ) as cells:
                track = json.load(file)
                self.load(["".join(f"{byte:08b}" for byte in cells.read()) + "0" * 31], rate=2 * track["rate"])
                size = track["layout"]["data"]["size"]
                rows = self.lab.rows(f"{self.medium}/tracks/0/0/map")
                # One track has a bad-block flag.
                image = self.export("bad=keep", status=int(any("flagged" in row for row in rows)))
                self.assertEqual(len(rows), len(track["sectors"]))
                self.assertEqual(len(image) // size, sum("spare" not in row for row in rows))
                for row, sector in zip(rows, track["sectors"]):
                    data = self.lab.read(f"{self.medium}/tracks/0/0/data/{row[3]}")
                    self.assertIn(hashlib.sha256(data).hexdigest(), sector.values())
                    if row[7] != "-" and row[6] == "ok":
                        self.assertEqual(image[int(row[7]) * size:][:size], data)


if __name__ == "__main__":
    main()
