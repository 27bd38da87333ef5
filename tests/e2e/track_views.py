"""`fields`, `track.svg`, and flaws on any sector that `map` lists."""
import os
import random
import xml.etree.ElementTree

from lab import CHIPS, Case, main, platter
from recorder import MARK, Cells, crc, emu, mfm, text, wd_sector, wd_track

KINDS = [
    *CHIPS.items(),
    ("um83c001", "model=floppy8"),
    ("am9580", "model=floppy720"),
    ("clsh366", ""),
    ("hd64950", "rate=10000000 encoding=nrz"),
    ("hd63463", "interface=smd rate=9677000 sector_bytes=612"),
]


class TrackViews(Case):
    def fields(self, track):
        """The rows, each with its bytes, once it is sure that they leave no hole."""
        data, rows, at = self.lab.read(f"{track}/bytes"), [], 0
        for byte, length, kind, *pairs in self.lab.rows(f"{track}/fields"):
            self.assertEqual(int(byte), at)
            self.assertIn(kind, ("gap", "sync", "mark", "id", "data", "check"))
            rows.append(
                {
                    "kind": kind,
                    "byte": at,
                    "has": data[at:at + int(length)],
                    **dict(pair.split("=") for pair in pairs),
                }
            )
            at += int(length)
        self.assertEqual(at, len(data))
        return rows

    def load(self, name, *tracks, keys=()):
        with open(f"{self.lab.folder}/t.emu", "wb") as file:
            file.write(emu(tracks))
        self.assertEqual(platter("import", self.lab.db, name, file.name, *keys).returncode, 0)
        return f"media/{name}/tracks/0/0"

    def test_on_every_chip_it_is_a_key_to_bytes(self):
        for number, (chip, medium) in enumerate(KINDS):
            with self.subTest(chip=chip, medium=medium):
                disk = self.lab.rig(f"d{number}", chip, medium, size="cylinders=1 heads=1")
                image, track = random.Random(number).randbytes(disk.size), f"{disk.drive}/tracks/0/0"
                disk.write(0, image)
                rows = self.fields(track)
                data = {int(row["lba"]): row["has"] for row in rows if row["kind"] == "data" and "lba" in row}
                self.assertTrue(b"".join(data[lba] for lba in range(disk.count)) == image)
                checks = [row for row in rows if row["kind"] == "check"]
                self.assertEqual(
                    [(row["recorded"], row["computed"], row["verdict"]) for row in checks],
                    [(row["has"].hex(), row["has"].hex(), "ok") for row in checks],
                )
                self.assertEqual(len(checks), 2 * disk.count)
                self.assertGreaterEqual(sum(row["kind"] == "sync" for row in rows), 2 * disk.count)

                # What is computed for a spoilt field is what the chip records when it is given those bytes.
                disk.flaw("lba=0 offset=10 bits=200")
                spoilt, check = next(
                    pair for pair in zip(self.fields(track), self.fields(track)[1:]) if pair[0].get("lba") == "0"
                )
                self.assertEqual((spoilt["flaws"], check["verdict"]), (f"flip@{spoilt['byte'] + 10}.0+200", "bad"))
                self.lab.write(f"{disk.drive}/defects", b"", flags=os.O_TRUNC)
                disk.write(0, spoilt["has"])
                self.assertEqual(
                    self.lab.read(f"{track}/bytes")[check["byte"]:][: len(check["has"])].hex(), check["computed"]
                )

    def test_a_known_track(self):
        for keys in (), ("layout=wd1003",):
            track = self.load(f"wd{len(keys)}", wd_track(0, 0, text), keys=keys)
            self.assertEqual(
                [(row["kind"], len(row["has"])) for row in self.fields(track) if row["kind"] not in ("mark", "id")][:8],
                [
                    ("gap", 16),
                    ("sync", 13),
                    ("check", 2),
                    ("sync", 16),
                    ("data", 512),
                    ("check", 4),
                    ("gap", 3),
                    ("gap", 15),
                ],
            )
            self.lab.say(f"media/wd{len(keys)}/defects", "lba=0 field=id offset=2 bit=7 bits=1")
            ident, check = [row for row in self.fields(track) if row["kind"] in ("id", "check")][:2]
            self.assertEqual((check["computed"], check["verdict"]), (crc(b"\xa1\xfe" + ident["has"][-3:]).hex(), "bad"))

    def test_splices(self):
        first, second, third = (wd_sector(0, 0, n, text(n)) for n in (1, 2, 3))
        rows = self.fields(
            self.load("m", mfm([*first, Cells("1110"), b"N" * 9, *second, Cells("1010"), b"N" * 9, *third]))
        )
        self.assertEqual([row["splice"] for row in rows if "splice" in row], ["572", "1135-1174"])

    def test_with_no_layout_and_with_no_flux(self):
        rows = self.fields(
            self.load("m", mfm([b"N" * 9, bytes(12), MARK, bytes(range(1, 41))]), "0" * 166688, keys=("layout=none",))
        )
        self.assertEqual(
            [(row["kind"], len(row["has"])) for row in rows],
            [("gap", 9), ("sync", 12), ("mark", 1), ("data", 40), ("gap", 10356)],
        )
        self.assertEqual([row["flux"] for row in self.fields("media/m/tracks/1/0")], ["none"])

    def test_a_flaw_on_any_sector_that_map_lists(self):
        track = self.load("m", wd_track(0, 0, text, (1, 2, 3, 200)))
        self.lab.say("media/m/defects", "cyl=0 head=0 sector=200 offset=1 bits=99")
        self.lab.say("media/m/layout", "none")
        self.lab.say("media/m/defects", "cyl=0 head=0 sector=1 count=2")
        self.assertEqual([row[6] for row in self.lab.rows(f"{track}/map")], ["missing", "missing", "ok", "bad"])
        with self.assertRaises(OSError):
            self.lab.say("media/m/defects", "cyl=0 head=0 sector=4")

    def test_the_svg_draws_the_same(self):
        track = self.load("m", wd_track(0, 0, text))
        self.lab.say("media/m/defects", "lba=1 offset=7 bits=3", "lba=2 offset=7 bits=90")
        picture = xml.etree.ElementTree.fromstring(self.lab.read(f"{track}/track.svg"))
        self.assertEqual(
            [title.text.split() for title in picture.findall(".//{*}title")], self.lab.rows(f"{track}/fields")
        )
        words = [each.text for each in picture.findall(".//{*}text")]
        for wanted in "sector 17", "lba 16", "check corrected", "check bad", "flip 90":
            self.assertIn(wanted, words)
        for box in picture.findall(".//{*}g/{*}rect"):
            self.assertLessEqual(float(box.get("x")) + float(box.get("width")), float(picture.get("width")))


if __name__ == "__main__":
    main()
