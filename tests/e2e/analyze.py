"""platter analyze: what it prints is a layout that gives the disk back, and its status says whether that is checked."""
import gzip
import hashlib
import json
import os
import random
import unittest

from lab import Case, main, platter
from real_tracks import emu

VECTORS = os.environ.get("PLATTER_VECTORS", "")


def read(path):
    with (gzip.open if path.endswith(".gz") else open)(path, "rb") as file:
        return file.read()


class Analyses(Case):
    def save(self, name, data):
        path = f"{self.lab.folder}/{name}"
        with open(path, "wb") as file:
            file.write(data)
        return path

    def do(self, verb, *words, status=0):
        done = platter(verb, self.lab.db, *words)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout

    def by_analysis(self, name, capture):
        """The image of a capture, by the description that is printed for it."""
        self.do("import", name, capture)
        description = self.save("found.layout", self.do("analyze", name))
        self.do("import", f"{name}_again", capture, f"layout={description}")
        self.do("export", f"{name}_again", f"{self.lab.folder}/{name}.img")
        return read(f"{self.lab.folder}/{name}.img")

    def test_our_own_chips_with_odd_keys(self):
        for number, keys in enumerate((
                "chip=hd63463 sectors=9 sector_size=1024 first_sector=5 interleave=4 check=crc16 crcp=0 crci=0 amex=0",
                "chip=hd64950 sectors=17 sector_size=520 check=ecc48",
                "chip=um83c001 sectors=26 sector_size=512 encoding=rll27 rate=7500000 check=ecc56 interleave=3")):
            with self.subTest(keys):
                given = dict(pair.split("=") for pair in keys.split())
                source = random.Random(number).randbytes(6 * int(given["sectors"]) * int(given["sector_size"]))
                image = self.save("source.img", source)
                self.do("import", f"m{number}", image, "cylinders=3", "heads=2", *keys.split())
                self.lab.write(f"media/m{number}/layout", self.do("analyze", f"m{number}"))
                self.assertEqual(self.lab.read(f"media/m{number}/sectors.img"), source)

    def test_a_blank_medium_and_a_missing_one(self):
        self.lab.say("ctl", "medium blank cylinders=2 heads=1")
        self.assertIn(b"every track is blank", self.do("analyze", "blank", status=1))
        self.do("analyze", "nothing", status=2)

    @unittest.skipUnless(os.path.isdir(f"{VECTORS}/layouts"), "$PLATTER_VECTORS does not name the test vectors")
    def test_other_controllers(self):
        for name in ("Adaptec_4000_18sector_512B", "Elektronika_85", "Intel_iSBC_215_128B", "PERQ_T2", "Xerox_8010"):
            with self.subTest(name):
                image = self.by_analysis(name.lower()[:12], f"{VECTORS}/layouts/{name}.emu.gz")
                self.assertEqual(image, read(f"{VECTORS}/layouts/{name}.img.gz"))

    @unittest.skipUnless(os.path.isdir(f"{VECTORS}/tracks"), "$PLATTER_VECTORS does not name the test vectors")
    def test_real_tracks(self):
        for name in ("floppy_fm", "omti8240_mfm", "omti8247_rll", "wd1003_rll"):
            with self.subTest(name):
                track = json.loads(read(f"{VECTORS}/tracks/{name}.json"))
                capture = emu(read(f"{VECTORS}/tracks/{name}.cells"), track["rate"])
                image = self.by_analysis(name, self.save("t.emu", capture))
                size = track["layout"]["data"]["size"]
                number_at = {"floppy_fm": 3}.get(name, -1)
                sectors = sorted(track["sectors"], key=lambda sector, at=number_at: bytes.fromhex(sector["id"])[at])
                self.assertEqual(len(image), size * len(sectors))
                for number, sector in enumerate(sectors):
                    self.assertIn(hashlib.sha256(image[number * size:][:size]).hexdigest(), sector.values())


if __name__ == "__main__":
    main()
