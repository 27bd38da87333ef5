"""Captures as people have them: read many times, noisy, longer or shorter than a turn, and in every container."""
import glob
import json
import os
import random
import re
import struct
import unittest

import flux
from lab import Case, main, platter

ONLY = (0, 0)
TRACKS = sorted(glob.glob(os.environ.get("PLATTER_VECTORS", "") + "/tracks/*.json"))


def as_tr(readings, cell=20, size=None, **noise):
    return flux.tr([(place, flux.ticks(cells, cell, **noise)) for place, cells in readings], size)


def as_scp(readings, cell=80, **options):
    tracks = {}
    for (cylinder, head), cells in readings:
        tracks.setdefault(2 * cylinder + head, []).append(flux.ticks(cells, cell))
    return flux.scp(tracks, **options)


def as_hfe(readings, **options):
    return flux.hfe({place: flux.packed(cells) for place, cells in readings}, **options)


def once(tracks):
    return [(place, track.cells) for place, track in tracks.items()]


def spoilt(track, *sectors, at=1000, slip=0, cells=None):
    """With noise in the data of these sectors, by their order on the track."""
    cells = cells or track.cells
    for n in sorted(sectors, reverse=True):
        cells = flux.disturb(cells, track.fields[n] + at, 300, random.Random(at + n), slip)
    return cells


def without_id(track, n, cells=None, slip=0):
    return flux.disturb(cells or track.cells, track.ids[n] - 100, 250, random.Random(n), slip)


def with_bytes(track, n, offset, data, cells=None):
    """Other bytes in a sector, in legal cells, under its old check bytes."""
    old = track.sectors[n]
    new = flux.mfm(old[:offset] + data + old[offset + len(data):])[16:]
    cells, at = cells or track.cells, track.fields[n] + 16
    return cells[:at] + new + cells[at + len(new):]


class Captures(Case):
    count = 0

    def run_on(self, verb, data, *keys, status=0):
        path = f"{self.lab.folder}/capture"
        with open(path, "wb") as file:
            file.write(data)
        run = platter(verb, self.lab.db, self.name, path, *keys, text=True)
        self.assertEqual(run.returncode, status, run)
        self.said = run.stdout + run.stderr
        line = re.search("# recovery: (.*)", self.said)
        self.won = {key: int(value) for key, value in re.findall(r"(\w+)=(\d+)", line[1] if line else "")}

    def load(self, data, *keys, status=0):
        self.count += 1
        self.name = f"m{self.count}"
        self.run_on("import", data, *keys, status=status)

    def refuses(self, cause, data, *keys):
        self.load(data, *keys, status=2)
        self.assertIn(cause, self.said)
        self.assertFalse(os.path.exists(f"{self.lab.mnt}/media/{self.name}"))

    def has(self, **wanted):
        info = self.lab.keys(f"media/{self.name}/info")
        self.assertEqual({key: info.get(key) for key in wanted}, wanted)

    def cells(self, place=ONLY):
        data = self.lab.read(f"media/{self.name}/tracks/{place[0]}/{place[1]}/cells")
        return f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}"

    def lost(self, image, size=512):
        """The sectors that the export calls unreadable. All others must be right."""
        path = f"{self.lab.folder}/{self.name}.img"
        self.assertIn(platter("export", self.lab.db, self.name, path).returncode, (0, 1))
        with open(path, "rb") as file, open(path + ".map", encoding="ascii") as blocks:
            data, rows = file.read(), [line.split() for line in blocks if not line.startswith("#")][1:]
        lost = {n for at, length, state in rows if state != "+"
                for n in range(int(at, 16) // size, (int(at, 16) + int(length, 16)) // size)}
        lost |= set(range(len(data) // size, len(image) // size))
        self.assertLessEqual(len(data), len(image))
        wrong = [n for n in range(len(image) // size)
                 if n not in lost and data[n * size:][:size] != image[n * size:][:size]]
        self.assertEqual(wrong, [])
        return lost


class Readings(Captures):
    def setUp(self):
        super().setUp()
        tracks, self.image = flux.disk(flux.wd1003, 1, 1, 1)
        self.track = tracks[ONLY]

    def load_all(self, *readings, keys=(), status=0):
        self.load(as_tr([(ONLY, cells) for cells in readings]), *keys, status=status)

    def test_a_marginal_disk_gives_every_sector_that_was_good_in_any_reading(self):
        for seed, maker, container in (1, flux.wd1003, as_tr), (2, flux.pc_floppy, as_scp), (3, flux.wd1003, flux.emu):
            chance = random.Random(seed)
            tracks, image = flux.disk(maker, 3 if container is as_tr else 8, 2, seed, filler=0.3)
            readings, never_good = [], set()
            for number, (place, track) in enumerate(tracks.items()):
                weak = [n for n in reversed(range(len(track.ids))) if chance.random() < 1 / 7]
                good = set()
                for _ in range(8):
                    cells = track.cells
                    for n in weak:
                        if chance.random() >= 0.7:
                            good.add(n)
                            continue
                        at = chance.choice([track.ids[n] - 40, track.fields[n] - 50] +
                                           [track.fields[n] + chance.randrange(7600)] * 3)
                        size = chance.randrange(4, 500)
                        cells = flux.disturb(cells, at, size, chance, chance.randint(-size // 2, size // 2))
                    readings.append((place, cells))
                never_good |= {number * len(track.ids) + n for n in set(weak) - good}
            chance.shuffle(readings)
            with self.subTest(container.__name__):
                self.load(container(readings))
                self.assertLessEqual(self.lost(image), never_good)
                self.assertEqual((self.won["tracks"], self.won["readings"]), (len(tracks), len(readings)))

    def test_the_best_reading_is_kept_and_mended_with_recorded_cells(self):
        readings = spoilt(self.track, 2, 3), spoilt(self.track, 7), spoilt(self.track, 0, 16)
        self.load_all(*readings)
        self.assertEqual(self.cells()[:166600], self.track.cells[:166600])
        self.assertEqual([self.won[key] for key in ("won", "copied", "voted", "retuned")], [1, 1, 0, 0])
        self.load_all(*readings, keys=["mend=0"])
        self.assertEqual(self.lost(self.image), {7})

    def test_a_sector_whose_id_was_lost_comes_back_at_its_place(self):
        for n, slip in (0, 0), (5, 0), (16, 0), (5, -200):
            with self.subTest(n=n, slip=slip):
                self.load_all(without_id(self.track, n, slip=slip), spoilt(self.track, 2, 9, slip=100))
                self.assertEqual(self.cells()[:166600], self.track.cells[:166600])

    def test_a_reading_that_lost_a_whole_sector_of_cells_gets_them_back(self):
        track = self.track
        self.load_all(track.cells[:track.ids[4] - 300] + track.cells[track.ids[5] - 300:], spoilt(track, 1, 2))
        self.assertEqual(self.lost(self.image), set())

    def test_good_data_under_a_lost_id_are_joined_with_the_id_of_another_reading(self):
        self.load_all(without_id(self.track, 5), spoilt(self.track, 5))
        self.assertEqual((self.lost(self.image), self.won["copied"]), (set(), 1))

    def miscorrected(self, n):
        """Twenty bytes are wrong, and its check bytes lead a correction to spoil one more."""
        sectors = list(self.track.sectors)
        right = sectors[n]
        sectors[n] = right[:50] + b"not what was written" + right[70:300] + bytes([right[300] ^ 0x18]) + right[301:]
        return with_bytes(flux.wd1003(0, 0, sectors), n, 300, right[300:301])

    def test_a_clean_copy_beats_a_corrected_one(self):
        self.load_all(self.miscorrected(4), self.miscorrected(4), spoilt(self.track, 1, 2))
        self.assertEqual((self.lost(self.image), self.won["cleaned"]), (set(), 1))

    def test_a_vote_beats_a_correction(self):
        self.load_all(self.miscorrected(4), spoilt(self.track, 4, at=2000), spoilt(self.track, 4, at=6000))
        self.assertEqual(self.lost(self.image), set())

    def test_a_correction_that_leaves_broken_cells_unexplained_is_not_believed(self):
        at = self.track.fields[4] + 16 * 50
        broken = self.miscorrected(4)
        clock = next(n for n in range(at, at + 300, 2) if broken[n] == "1")
        self.load_all(broken[:clock] + "0" + broken[clock + 1:], spoilt(self.track, 4, at=16 * 50))
        self.assertEqual((self.lost(self.image), self.won["doubted"]), ({4}, 1))

    def test_a_corrected_copy_beats_a_bad_one(self):
        flipped = with_bytes(self.track, 4, 62, bytes([self.track.sectors[4][62] ^ 6]))
        self.load_all(spoilt(self.track, 4, at=900), spoilt(self.track, 1, 2, cells=flipped))
        self.assertEqual(self.lost(self.image), set())

    def test_copies_that_pass_and_differ_go_by_majority_or_are_named(self):
        other = flux.wd1003(0, 0, self.track.sectors[:3] + [b"x" * 512] + self.track.sectors[4:]).cells
        self.load_all(other, self.track.cells, self.track.cells)
        self.assertEqual(self.lost(self.image), set())
        self.load_all(other, self.track.cells, status=1)
        self.assertIn("cylinder 0 head 0 sector 4", self.said)

    def test_a_reading_of_the_wrong_track_is_not_used(self):
        tracks, image = flux.disk(flux.wd1003, 2, 1, 2)
        first, second = tracks.values()
        self.load(as_tr([(ONLY, first.cells), ((1, 0), first.cells), ((1, 0), without_id(second, 3))]))
        self.assertEqual(self.lost(image), {17 + 3})

    def test_a_vote_wins_what_no_reading_has(self):
        tracks, image = flux.disk(flux.wd1003, 1, 1, 5, filler=0.5)
        many = range(1, 17)
        for places, slips in ((500, 3000, 6000), (0, 0, 0)), ((500, 3000, 6000), (7, -32, 16)), ((500, 6000), (0, 0)):
            with self.subTest(slips):
                self.load_all(*(spoilt(tracks[ONLY], *many, at=at, slip=slip) for at, slip in zip(places, slips)))
                self.assertEqual((self.lost(image), self.won["voted"]), (set(), 16))

    def test_a_vote_is_not_taken_unless_the_recorded_check_bytes_agree(self):
        in_check = self.track.fields[4] + 16 * 512
        erased = self.track.cells[:in_check] + flux.mfm(b"\x55" * 4) + self.track.cells[in_check + 64:]
        for cells in erased, with_bytes(self.track, 4, 300, b"the same in all"):
            self.load_all(*(spoilt(self.track, 4, at=at, cells=cells) for at in (500, 2000, 7000)))
            self.assertEqual(self.lost(self.image), {4})

    def test_sixteen_check_bits_are_not_searched_until_they_agree(self):
        """Two readings differ in 24 places, and both are wrong in another. Some 256 mixtures of them would pass."""
        tracks, image = flux.disk(flux.pc_floppy, 6, 2, 7)
        readings = []
        for place, track in tracks.items():
            for step in 0, 1:
                cells = track.cells
                for n, data in enumerate(track.sectors[:8]):
                    wrong = bytes(byte ^ 0x10 * (at == 500 or (at % 40 == 10 + 20 * step and at < 480))
                                  for at, byte in enumerate(data))
                    cells = with_bytes(track, n, 0, wrong, cells)
                readings.append((place, cells))
        self.load(as_scp(readings))
        self.assertEqual(len(self.lost(image)), 8 * len(tracks))

    def test_more_readings_than_are_held_at_once(self):
        tracks, image = flux.disk(flux.pc_floppy, 1, 1, 8)
        bad = (ONLY, spoilt(tracks[ONLY], 3))
        readings = [bad] * 200 + [(ONLY, spoilt(tracks[ONLY], 5, 6))] + [bad] * 200
        self.load(flux.emu(readings, 500000), "interface=floppy")
        self.assertEqual((self.lost(image), self.won["readings"]), (set(), 401))

    def test_with_no_layout_the_reading_that_best_keeps_the_code_is_kept(self):
        cells = flux.mfm(random.Random(1).randbytes(10416))
        noisy = flux.disturb(cells, 5000, 3000, random.Random(2))
        self.load(flux.emu([(ONLY, noisy), (ONLY, cells), (ONLY, "0" * len(cells))]))
        self.assertEqual(self.cells(), cells)
        self.assertIn("best keeps the code", self.said)


class Turns(Captures):
    def test_every_container_may_hold_more_than_a_turn(self):
        for maker, container, rpm in ((flux.wd1003, as_tr, 3600), (flux.wd1003, flux.emu, 3600),
                                      (flux.pc_floppy, as_hfe, 300)):
            tracks, image = flux.disk(maker, 2, 1, 1)
            # The second length ends just after an ID, and the third would be a turn at another usual speed.
            for start, turns in (0, 1.02), (0, 1.0045), (0, 1.152), (0, 2.5), (0.3, 1.2), (0.3, 1.004):
                with self.subTest(container.__name__, start=start, turns=turns):
                    length = len(tracks[ONLY].cells)
                    first, end = int(start * length), int((start + turns) * length) // 32 * 32
                    first -= first % 32
                    self.load(container([(place, (cells * 3)[first:end]) for place, cells in once(tracks)]))
                    self.has(rpm=rpm)
                    self.assertEqual(self.lost(image), set())
                    self.assertLess(abs(len(self.cells()) - length), length // 200)

    def test_each_turn_is_a_reading(self):
        tracks, image = flux.disk(flux.wd1003, 1, 1, 1)
        track = tracks[ONLY]
        turns = without_id(track, 0, spoilt(track, 3, 9)), spoilt(track, 1, 9, 12, 13), track.cells[:120000]
        self.load(as_tr([(ONLY, "".join(turns))]))
        self.assertEqual((self.lost(image), self.won["readings"]), (set(), 3))

    def test_a_turn_is_found_with_no_layout(self):
        cells = flux.mfm(random.Random(1).randbytes(10416))
        self.load(flux.emu([(ONLY, (cells * 2)[:240000])]))
        self.has(rpm=3600)
        self.assertEqual(self.cells(), cells)

    def test_one_turn_with_an_id_twice_is_left_whole(self):
        track = flux.pc_floppy(0, 0, [bytes([n]) * 512 for n in range(9)], [1, 2, 3, 4, 5, 6, 7, 8, 1])
        self.load(as_hfe([(ONLY, track.cells)]))
        self.has(rpm=300)
        self.assertEqual(self.cells(), track.cells)
        self.load(as_scp([(ONLY, spoilt(track, 8)), (ONLY, spoilt(track, 0, 1))]))
        self.assertEqual(self.cells()[:99900], track.cells[:99900])

    def test_a_reading_that_stopped_early_joins_no_id_to_the_data_of_another(self):
        tracks, image = flux.disk(flux.wd1003, 3, 1, 1)
        track = tracks[2, 0]
        self.load(as_tr(once(tracks)[:2] + [((2, 0), track.cells[track.ids[1] + 200:track.ids[10] + 200])]))
        self.assertEqual(self.lost(image), {34 + n for n in (0, 1, *range(10, 17))})

    def test_a_sector_across_index_in_turns_of_scp(self):
        tracks, image = flux.disk(flux.pc_floppy, 1, 1, 1)
        cells = tracks[ONLY].cells * 3
        # The index pulse comes a little later each time.
        edges = [cells.index("1", at) + 1 for at in (5000, 105040, 205090)]
        self.load(as_scp([(ONLY, cells[a:b]) for a, b in zip(edges, edges[1:])]))
        self.assertEqual(self.lost(image), set())


class Recording(Captures):
    def junk(self, length):
        chance = random.Random(1)
        return {"blank": "0" * length, "filler": "1000" * (length // 4), "fast filler": "10" * (length // 2),
                "noise": flux.disturb("", 0, length, chance)}

    def test_tracks_of_junk_have_no_say(self):
        for maker, container, wanted in (
                (flux.wd1003, as_tr, {"rate": 5000000, "encoding": "mfm", "rpm": 3600}),
                (flux.wd1003, flux.emu, {"rate": 5000000, "encoding": "mfm", "rpm": 3600}),
                (flux.pc_floppy, as_hfe, {"rate": 250000, "encoding": "mfm", "rpm": 300}),
                (flux.ibm3740, lambda readings: as_tr(readings, 400), {"rate": 250000, "encoding": "fm", "rpm": 360})):
            track = flux.disk(maker, 4, 1, 1)[0][3, 0]
            for kind, cells in self.junk(len(track.cells) * 3 // 4).items():
                with self.subTest(maker.__name__, kind=kind):
                    self.load(container([((n, 0), track.cells if n == 3 else cells) for n in range(5)]))
                    self.has(**wanted)

    def test_one_track_of_mfm_keeps_all_cells(self):
        fm = [((n, 0), flux.doubled(flux.ibm3740(n, 0, [bytes([n + 64]) * 128] * 16, 50000).cells)) for n in range(12)]
        mfm = flux.disk(flux.pc_floppy, 13, 1, 1)[0][12, 0].cells
        for name, data in (("hfe", as_hfe(fm + [((12, 0), mfm)], encoding=2)), ("scp", as_scp(fm + [((12, 0), mfm)]))):
            with self.subTest(name):
                self.load(data)
                self.has(encoding="mfm", rate=250000, rpm=300)
                self.assertEqual((self.cells()[:99900], self.cells((12, 0))[:99900]), (fm[0][1][:99900], mfm[:99900]))

    def test_fm_in_hfe_at_either_rate_whatever_the_header_says(self):
        tracks, image = flux.disk(flux.ibm3740, 2, 1, 1)
        twice = [(place, flux.doubled(cells)) for place, cells in once(tracks)]
        for readings, kbit, encoding in ((twice, 500, 0), (twice, 500, 2), (once(tracks), 250, 2),
                                         (once(tracks), 250, 255)):
            self.load(as_hfe(readings, kbit=kbit, encoding=encoding))
            self.has(encoding="fm", rate=250000, rpm=360)
            self.assertEqual(self.lost(image, 128), set())
        self.load(as_hfe(twice, kbit=500), "encoding=mfm")
        self.has(encoding="mfm", rate=500000, rpm=360)

    @unittest.skipUnless(TRACKS, "$PLATTER_VECTORS does not name the folder of test vectors")
    def test_real_tracks_as_flux_with_jitter(self):
        for path in TRACKS:
            with open(path, encoding="utf-8") as facts, open(path[:-4] + "cells", "rb") as file:
                track, data = json.load(facts), file.read()
            cells = f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}"
            with self.subTest(os.path.basename(path)):
                self.load(as_tr([(ONLY, cells)], 1.01e8 / track["rate"], jitter=0.09, chance=random.Random(1)))
                self.has(encoding=track["encoding"], rate=track["rate"], rpm=track["rpm"])


class Loop(Captures):
    def setUp(self):
        super().setUp()
        self.tracks, self.image = flux.disk(flux.wd1003, 1, 1, 1, filler=0.3)

    def assert_loses_many(self, data, *keys):
        self.load(data, *keys)
        rows = self.lab.rows(f"media/{self.name}/tracks/0/0/map")
        self.assertLess(sum(row[5:7] == ["ok", "ok"] for row in rows), 13)

    def test_jitter_gets_a_low_gain_unless_a_key_says_otherwise(self):
        data = as_tr(once(self.tracks), jitter=0.125, chance=random.Random(1))
        self.load(data)
        self.assertEqual(self.lost(self.image), set())
        self.assertGreater(self.won["retuned"], 0)
        self.assert_loses_many(data, "gain=0.9")

    def test_a_speed_that_wobbles_gets_a_high_gain(self):
        plain = flux.ticks(self.tracks[ONLY].cells, 20)
        data = flux.tr([(ONLY, [round(t * (1.04 if n // 300 % 2 else 0.96)) for n, t in enumerate(plain)])])
        self.load(data)
        self.assertEqual(self.lost(self.image), set())
        self.assert_loses_many(data, "gain=0.08")

    def test_peak_shift(self):
        for shift in -0.25, 0.25, 0.34:
            data = as_tr(once(self.tracks), jitter=0.04, chance=random.Random(1), shift=shift)
            self.load(data)
            self.has(encoding="mfm", rate=5000000)
            self.assertEqual(self.lost(self.image), set())
        self.assert_loses_many(data, "peak_shift=0", "encoding=mfm", "rate=5000000")
        self.load(as_tr(once(self.tracks), shift=0.3), "peak_shift=0.2")
        self.assertEqual((self.lost(self.image), self.won.get("won", 0)), (set(), 0))

    def test_keys_that_make_no_sense(self):
        data = as_tr(once(self.tracks))
        for key in "gain=0", "gain=35", "gain=nan", "gain=0,5", "peak_shift=1":
            self.refuses("give a number from", data, key)
        self.refuses("'gain' is not known", flux.emu(once(self.tracks)), "gain=0.5")


class Containers(Captures):
    def setUp(self):
        super().setUp()
        self.tracks, self.image = flux.disk(flux.pc_floppy, 2, 2, 1)

    def version_3(self, make, **options):
        return flux.hfe({place: make(cells) for place, cells in once(self.tracks)}, magic=b"HXCHFEV3", **options)

    def test_hfe_version_3(self):
        def with_opcodes(cells):
            """Index lies 8003 cells in, three cells have a byte of their own, and the rate changes."""
            cells = cells[-8003:] + cells[:-8003]
            return b"".join([
                b"\xf2\x48", flux.packed(cells[:8000]), b"\xf3\x05", bytes([int(cells[8000:8003], 2)]), b"\xf1\xf0",
                flux.packed(cells[8003:40003]), b"\xf2\x44", flux.packed(cells[40003:60003]), b"\xf2\x4c",
                flux.packed(cells[60003:-5]), b"\xf3\x03", bytes([int(cells[-5:], 2)]), b"\xf2"])

        for kbit in 250, 0:
            self.load(self.version_3(with_opcodes, kbit=kbit))
            self.has(rate=250000, rpm=300)
            self.assertEqual([(place, self.cells(place)) for place in self.tracks], once(self.tracks))

    def test_weak_cells_have_no_flux_and_unknown_opcodes_are_refused(self):
        self.load(self.version_3(lambda cells: flux.packed(cells[:4000]) + b"\xf4" * 9 + flux.packed(cells[4072:])))
        self.assertIn("weak cells, which come in with no flux: 4", self.said)
        whole = self.tracks[ONLY].cells
        self.assertEqual(self.cells(), whole[:4000] + "0" * 72 + whole[4072:])
        self.refuses("opcode F9", self.version_3(lambda cells: b"\xf9" + flux.packed(cells)))
        self.refuses("skips 9 cells", self.version_3(lambda cells: b"\xf3\x09" + flux.packed(cells)))

    def test_an_fm_track_at_its_own_rate_in_version_3(self):
        fm = flux.ibm3740(0, 0, [b"F" * 128] * 16, 50000).cells
        # Four reversals in a row would be an opcode, so they go in two parts.
        own = b"\xf2\x90" + b"".join(b"\xf3\x04" + bytes([int(fm[at:at + 4], 2)]) for at in range(0, 40000, 4))
        sides = {place: b"\xf2\x48" + flux.packed(cells) for place, cells in once(self.tracks)}
        self.load(flux.hfe({**sides, ONLY: own}, magic=b"HXCHFEV3"))
        self.has(encoding="mfm", rate=250000)
        self.assertEqual(self.cells(), flux.doubled(fm[:40000]))

    def test_scp_as_programs_write_it(self):
        readings = once(self.tracks)
        partial_first = [(place, part) for place, cells in readings
                         for part in (cells[cells.index("1", 60000) + 1:], cells)]
        for name, data in (("one turn", as_scp(readings)), ("slow drive", as_scp(readings * 2, 82.4)),
                           ("50 ns", as_scp(readings, 40, resolution=1)),
                           ("not from index", as_scp(partial_first, flags=0))):
            with self.subTest(name):
                self.load(data)
                self.has(cylinders=2, heads=2, rate=250000, rpm=300, interface="floppy")
                self.assertEqual(self.lost(self.image), set())
        self.load(as_scp(readings, 200 / 3))
        self.has(rate=300000, rpm=360)
        tracks, image = flux.disk(flux.pc_floppy, 3, 1, 1)
        for step in 1, 2:
            self.load(flux.scp({step * c: [flux.ticks(cells, 80)] for (c, _), cells in once(tracks)}, sides=1))
            self.has(cylinders=3, heads=1)
            self.assertEqual(self.lost(image), set())

    def test_a_long_gap_in_scp_keeps_its_length(self):
        cells = self.tracks[ONLY].cells
        cells = cells[:15000] + "0" * 3000 + cells[18000:]
        self.load(as_scp([(ONLY, cells)]))
        self.assertEqual(self.cells()[:99900], cells[:99900])

    def test_damaged_scp(self):
        data = as_scp(once(self.tracks))

        def changed(at, new):
            return data[:at] + new + data[at + len(new):]

        self.load(changed(12, b"\1\2\3\4"), status=1)
        self.assertIn("checksum is wrong", self.said)
        self.refuses("the limit is 1048576", changed(688 + 8, struct.pack("<I", 2**31)))
        self.refuses("track number 0 is damaged", changed(688, b"TRX"))
        self.refuses("extended mode", changed(8, b"\x41"))
        self.refuses("8 bits", changed(9, b"\x08"))
        self.refuses("names no track", changed(16, bytes(16)))
        self.refuses("over 2097152 cells", changed(688 + 4, b"\xff" * 4))

    def test_a_capture_that_was_cut_short_gives_its_whole_tracks(self):
        readings = once(self.tracks)
        for name, data, whole in (("tr", as_tr(readings, 400), 3), ("emu", flux.emu(readings, 500000), 3),
                                  ("hfe", as_hfe(readings), 2), ("scp", as_scp(readings), 3)):
            with self.subTest(name):
                self.load(data[:-3000], "interface=floppy", status=1)
                self.assertIn(f"cut short; it has {whole} whole tracks of 4", self.said)
                self.assertEqual(self.lost(self.image), set(range(9 * whole, 36)))
                self.refuses("cut short", data[:3000])
        self.load(as_tr(readings, 400)[:-16], status=1)
        self.assertEqual(self.lost(self.image), set())

    def test_too_many_readings_of_a_track(self):
        self.refuses("the limit is 1024", flux.tr([(ONLY, [40])] * 1025))


class Merging(Captures):
    def setUp(self):
        super().setUp()
        self.tracks, self.image = flux.disk(flux.wd1003, 2, 2, 1)
        self.load(flux.emu([(place, spoilt(track, 3, 8)) for place, track in self.tracks.items()]))
        self.first_lost = {17 * track + n for track in range(4) for n in (3, 8)}
        self.second = flux.emu([(place, spoilt(track, 5, 8, at=4000)) for place, track in self.tracks.items()])

    def merge(self, data, *keys, status=0):
        self.run_on("merge", data, *keys, status=status)

    def assert_unchanged(self):
        self.assertEqual(self.lost(self.image), self.first_lost)

    def test_in_a_drive_of_a_mount(self):
        self.lab.say("ctl", "controller c chip=um83c001", f"clone {self.name} before")
        self.lab.say("c/drive0/medium", self.name)
        self.lab.say(f"media/{self.name}/defects", "cyl=1 head=1 byte=10300 bits=8 kind=note")
        flaws = self.lab.text(f"media/{self.name}/defects")
        self.assertEqual(self.lab.read("c/drive0/disk.img", 512), self.image[:512])
        self.merge(self.second)
        self.assertEqual([self.won[key] for key in ("won", "copied", "voted")], [8, 4, 4])
        self.assertEqual(self.lab.read("c/drive0/disk.img"), self.image)
        self.lab.kill()
        self.lab.detach()
        self.lab.mount()
        self.has(write_protect=1)
        self.assertEqual((self.lost(self.image), self.lab.text(f"media/{self.name}/defects")), (set(), flaws))
        self.merge(self.second)
        self.assertIn("changed_tracks=0", self.said)
        self.name = "before"
        self.assert_unchanged()

    def test_unmounted_from_flux_of_one_track_that_starts_elsewhere(self):
        self.lab.unmount()
        cells = self.tracks[0, 1].cells
        self.merge(as_tr([((0, 1), (cells * 3)[50000:250000])]))
        self.assertEqual(self.lost(self.image), self.first_lost - {20, 25})
        self.assertEqual(platter("check", self.lab.db).stdout.splitlines()[-1], b"database ok")

    def test_another_disk_is_refused(self):
        last = self.tracks[1, 1]
        one_differs = once(self.tracks)[:3] + [((1, 1), flux.wd1003(1, 1, last.sectors[:16] + [bytes(512)]).cells)]
        for data, cause in ((flux.emu(one_differs), "cylinder 1 head 1 sector 17"),
                            (flux.emu(once(flux.disk(flux.wd1003, 2, 2, 2)[0])), "another disk"),
                            (as_hfe(once(flux.disk(flux.pc_floppy, 2, 2, 2)[0])), "no sector reads both"),
                            (self.image, "no capture")):
            self.merge(data, status=2)
            self.assertIn(cause, self.said)
            self.assert_unchanged()
        self.merge(flux.emu(one_differs), "force=1")
        self.assertEqual(self.lost(self.image), set())

    def test_it_completes_a_capture_that_was_cut_short(self):
        self.load(flux.emu(once(self.tracks))[:30000], status=1)
        self.merge(flux.emu(once(self.tracks)))
        self.assertEqual(self.lost(self.image), set())

    def test_a_seek_that_went_wrong_in_either_capture(self):
        tracks, image = flux.disk(flux.pc_floppy, 5, 1, seed=3)
        right = dict(once(tracks))
        wrong = as_hfe((right | {(3, 0): right[2, 0]}).items())
        self.load(wrong)
        self.merge(as_hfe(right.items()))
        self.assertEqual(self.won["won"], 9)
        self.assertEqual(self.lost(image), set())
        self.load(as_hfe((right | {(3, 0): "0" * 100000}).items()))
        self.merge(wrong, status=1)
        self.assertIn("changed_tracks=0", self.said)
        self.assertIn("name another cylinder were left out: 1;", self.said)
        self.assertEqual(self.won["won"], 0)

    def test_sectors_and_heads_that_the_layout_lacked_get_their_places(self):
        tracks, image = flux.disk(flux.pc_floppy, 3, 2, seed=4)
        self.load(as_hfe((place, flux.pc_floppy(*place, track.sectors[:8]).cells) for place, track in tracks.items()))
        self.merge(as_hfe(once(tracks)))
        self.assertEqual(self.lost(image), set())
        all_head_0 = {(c, h): flux.pc_floppy(c, 0, track.sectors).cells for (c, h), track in tracks.items()}
        self.load(as_hfe(((c, h), "0" * 100000 if h else cells) for (c, h), cells in all_head_0.items()))
        self.merge(as_hfe(all_head_0.items()))
        self.assertEqual(self.lost(image), set())

    def test_tracks_beyond_the_medium_are_counted(self):
        self.merge(flux.emu(once(flux.disk(flux.wd1003, 3, 2, 1)[0])), status=1)
        self.assertIn("left out: 2", self.said)
        self.assertEqual(self.lost(self.image), set())

    def begin_by_hand(self, fd):
        version = platter("--version").stdout.split()[1]
        cells = flux.packed(self.tracks[ONLY].cells)
        for kind, body in ((b"R", version + b"\0" + self.name.encode() + b"\0"),
                           (b"T", struct.pack("<3I", 0, 166666, 0) + cells)):
            os.write(fd, kind + struct.pack("<I", len(body)) + body)

    def test_tracks_come_all_together_or_not_at_all(self):
        with self.lab.open(".import", os.O_WRONLY) as fd:
            self.begin_by_hand(fd)
            self.assert_unchanged()
        self.assert_unchanged()
        with self.lab.open(".import", os.O_WRONLY) as fd:
            self.begin_by_hand(fd)
            os.write(fd, b"K\0\0\0\0")
        self.assertEqual(self.lost(self.image), self.first_lost - {3, 8})

    def test_a_crash_on_the_way_leaves_the_medium_as_it_was(self):
        fd = os.open(f"{self.lab.mnt}/.import", os.O_WRONLY)
        self.begin_by_hand(fd)
        self.lab.kill()
        with self.assertRaises(OSError):
            os.close(fd)
        self.lab.detach()
        self.lab.mount()
        self.assert_unchanged()
        self.assertEqual(platter("check", self.lab.db).stdout.splitlines()[-1], b"database ok")

    def test_a_medium_that_has_changed_meanwhile_is_left_alone(self):
        for change in b"K\0\0\0\0", b"O\x0c\0\0\0" + struct.pack("<IQ", 1, 12345):
            with self.assertRaises(BlockingIOError), self.lab.open(".import", os.O_WRONLY) as fd:
                self.begin_by_hand(fd)
                self.lab.say(f"media/{self.name}/defects", f"cyl=0 head=0 byte={len(change)} bits=8 kind=note")
                os.write(fd, change)
            self.assert_unchanged()


if __name__ == "__main__":
    main()
