"""Other controllers' tracks, read through the two ports, give the data and the verdicts that were recorded for them."""
import hashlib
import json
import os
import sys

from lab import Case, main, platter
from real_tracks import emu

FOLDER = os.path.join(os.environ.get("PLATTER_VECTORS", ""), "tracks")
READ_DATA, READ_ID, READ_LONG = 0x82, 0x83, 0x8C
ID_ERROR, DATA_ERROR, NOT_FOUND = 0x20, 0x10, 0x80

# Write registers 00 to 1B for 17 sectors of MFM, and how each family of tracks differs from that.
USUAL = [15, 9, 3, 0, 0, 3, 1, 1, 1, 7, 3, 0, 0, 0xFF, 1, 3, 2, 29, 16, 1, 0x44, 0x89, 0xA4, 0, 0xFE, 0xF8, 0, 0]
WD_MFM = {0x05: 2, 0x12: 17, 0x13: 2}
WD_RLL = {**WD_MFM, 0x0F: 6, 0x12: 26, 0x14: 0x80, 0x15: 0x90, 0x16: 0xA6}
IBM_MFM = {0x03: 2, 0x0B: 2, 0x08: 19, 0x0F: 1, 0x12: 9, 0x13: 2, 0x19: 0xFB}
IBM_FM = {0x0D: 127, 0x0E: 0, 0x0F: 1, 0x12: 26, 0x13: 2, 0x14: 0xA0, 0x15: 0x2A, 0x16: 0xA2, 0x19: 0xFB}
OWN_CODES = {"wd1003_mfm": WD_MFM, "ams_mfm_flaw": WD_MFM, "wd1003_rll": WD_RLL, "floppy_mfm": IBM_MFM, "floppy_fm": IBM_FM}
OTHER_CODES = {"omti8240_mfm": {0x06: 3}, "st21m_mfm": {0x06: 3}}
OTHER_WORDS = ["st21r_rll", "acb2370_rll", "omti8247_rll"]


def digest(data):
    return hashlib.sha256(data).hexdigest()


def with_words_swapped(data):
    """What IBM's RLL words for these bytes decode to by Western Digital's table."""
    bits, out = "".join(f"{byte:08b}" for byte in data) + "000", ""
    while len(out) < 8 * len(data):
        word = next(word for word in ("10", "11", "000", "010", "011", "0010", "0011") if bits.startswith(word, len(out)))
        out += {"000": "010", "010": "000"}.get(word, word)
    return int(out[:8 * len(data)], 2).to_bytes(len(data), "big")


class Captures(Case):
    def insert(self, name, changes):
        with open(f"{FOLDER}/{name}.json", encoding="utf-8") as file, open(f"{FOLDER}/{name}.cells", "rb") as cells:
            track = json.load(file)
            with open(f"{self.lab.folder}/t.emu", "wb") as out:
                out.write(emu(cells.read(), track["rate"]))
        self.assertEqual(platter("import", self.lab.db, name, f"{self.lab.folder}/t.emu").returncode, 0)
        self.lab.say("ctl", f"controller {name} chip=um83c001")
        self.lab.say(f"{name}/drive0/medium", name)
        self.chip, self.id_start = name, changes.get(0x13, 1)
        self.put(0x00, *(changes.get(number, value) for number, value in enumerate(USUAL)))
        return track["sectors"]

    def put(self, number, *values):
        self.lab.say(f"{self.chip}/regs/address", 0x80 | number)
        self.lab.say(f"{self.chip}/regs/data", *values)

    def get(self, number, count=1):
        self.lab.say(f"{self.chip}/regs/address", 0x80 | number)
        return bytes(int(self.lab.text(f"{self.chip}/regs/data"), 16) for _ in range(count))

    def command(self, op, sector=None, count=1):
        """Returns what came by DMA, and the controller status."""
        if sector:
            identifier, *rest = bytes.fromhex(sector["id"])
            self.put(0x18, identifier)
            for number, value in zip([0x38, 0x39, 0x3A, 0x3B, 0x1A][self.id_start - 1:], rest):
                self.put(number, value)
        self.put(0x3C, count - 1, 0, 0, op)
        return self.lab.read(f"{self.chip}/dma"), self.get(0x05)[0]

    def assert_ids(self, sectors, errors):
        self.put(0x18, int(sectors[0]["id"][:2], 16))
        for sector in sectors:
            self.assertEqual(self.command(READ_ID), (bytes.fromhex(sector["id"][2:] + sector["id_check"]), errors))

    def assert_long(self, sector, errors):
        got, status = self.command(READ_LONG, sector)
        check = bytes.fromhex(sector["data_check"])
        self.assertEqual((digest(got[:-len(check)]), got[-len(check):], status), (sector["data_sha256"], check, errors))
        self.assertEqual(self.get(0x10 - len(check), len(check)), check)

    def test_every_track_is_accounted_for(self):
        names = [name[:-5] for name in os.listdir(FOLDER) if name.endswith(".json")]
        self.assertCountEqual(names, [*OWN_CODES, *OTHER_CODES, *OTHER_WORDS])

    def test_tracks_with_the_chips_own_checks(self):
        for name, changes in OWN_CODES.items():
            with self.subTest(name):
                sectors = self.insert(name, changes)
                self.assert_ids(sectors, 0)
                for sector in sectors:
                    verdict = {"good": 0, "bad": DATA_ERROR}[sector["data_verdict"]]
                    got, status = self.command(READ_DATA, sector)
                    self.assertEqual((digest(got), status), (sector["data_sha256"], verdict))
                    self.assertEqual(any(self.get(0x09, 7)), bool(verdict))
                    self.assert_long(sector, verdict)

    def test_one_command_reads_a_whole_track(self):
        for name in "wd1003_mfm", "wd1003_rll":
            sectors = sorted(self.insert(name, OWN_CODES[name]), key=lambda sector: sector["sector"])
            got, status = self.command(READ_DATA, sectors[0], 256)
            self.assertEqual(status, 0)
            self.assertEqual([digest(got[at:at + 512]) for at in range(0, len(got), 512)],
                             [sector["data_sha256"] for sector in sectors])

    def test_the_syndrome_locates_a_real_flaw(self):
        sector = next(sector for sector in self.insert("ams_mfm_flaw", WD_MFM) if "flaw" in sector)
        got, _ = self.command(READ_DATA, sector)
        syndrome, shift = int.from_bytes(self.get(0x0C, 4), "big"), 0
        while syndrome >> 11 and shift < 8 * 516:
            syndrome, shift = (syndrome ^ (syndrome & 1) * 0x1140A0445) >> 1, shift + 1
        mended = int.from_bytes(got, "big") ^ syndrome << shift >> 32
        self.assertEqual(digest(mended.to_bytes(512, "big")), sector["flaw"]["corrected_sha256"])

    def test_tracks_with_other_checks_read_long(self):
        for name, changes in OTHER_CODES.items():
            with self.subTest(name):
                sectors = self.insert(name, changes)
                self.assert_ids(sectors, ID_ERROR)
                for sector in sectors:
                    self.assertEqual(self.command(READ_DATA, sector), (b"", ID_ERROR))
                    self.assert_long(sector, ID_ERROR | DATA_ERROR)

    def test_tracks_in_ibms_rll_words_do_not_read(self):
        for name in OTHER_WORDS:
            with self.subTest(name):
                sectors = self.insert(name, {0x16: 0xA6})
                with open(f"{FOLDER}/{name}.cells", "rb") as file:
                    cells = "".join(f"{byte:08b}" for byte in file.read())
                # Whichever sixteen cells around the real mark are taken for it.
                for end in range(8, 25):
                    at = sectors[1]["id_cell"] + end
                    self.put(0x14, int(cells[at - 16:at - 8], 2), int(cells[at - 8:at], 2))
                    self.assertEqual(self.command(READ_LONG, sectors[1]), (b"", NOT_FOUND))

    def test_that_is_because_two_words_are_swapped(self):
        sectors = self.insert("omti8247_rll", {0x14: 0x20, 0x15: 0x24, 0x16: 0xA6})
        for sector in sectors:
            wanted = with_words_swapped(bytes.fromhex(sector["id"] + sector["id_check"]))
            self.assertEqual(self.command(READ_ID)[0][:4], wanted[1:5])

    def test_the_driver_adopts_the_wd1003_tracks(self):
        for name in "wd1003_mfm", "wd1003_rll":
            sectors = self.insert(name, {})
            self.lab.say(f"{name}/drive0/format", "adopt=1")
            self.assertEqual(self.lab.keys(f"{name}/drive0/format")["style"], "wd1003")
            for sector in sectors:
                self.assertEqual(digest(self.lab.read(f"{name}/drive0/sectors/0/0/{sector['sector']}")), sector["data_sha256"])


if __name__ == "__main__":
    if not os.path.isdir(FOLDER):
        print("SKIP: $PLATTER_VECTORS does not name the folder of test vectors")
        sys.exit(77)
    main()
