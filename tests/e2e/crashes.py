"""kill -9 at random moments, orderly ends, and a host that fails. PLATTER_LONG=1 runs the full counts."""
import contextlib
import errno
import os
import random
import resource
import signal
import sqlite3
import struct
import subprocess
import threading
import time

from lab import LONG, PLATTERFS, Case, main, platter

TRACK, TRACKS = 8192, 400


def track(number, version):
    return struct.pack("<II", number, version) + random.Random(number << 32 | version).randbytes(TRACK - 8)


class Workload:
    """Writes, formats, clones and flaws, and what each has promised so far."""

    def __init__(self, lab):
        self.lab, self.version = lab, 0
        self.synced, self.begun = [0] * TRACKS, [0] * TRACKS
        self.notes = self.notes_begun = 0
        self.clone = None  # the versions that "copy" must have at least
        self.surprises = []

    def write(self, draw):
        with self.lab.open("c/drive0/disk.img") as disk:
            while True:
                first = draw.randrange(TRACKS)
                numbers, self.version = range(first, min(TRACKS, first + draw.randint(1, 120))), self.version + 1
                for number in numbers:
                    self.begun[number] = self.version
                os.pwrite(disk, b"".join(track(number, self.version) for number in numbers), first * TRACK)
                if draw.random() < 0.3:
                    os.fsync(disk)
                    self.synced = list(self.begun)

    def meddle(self, draw):
        while True:
            choice = draw.randrange(3)
            if choice == 0:
                self.lab.say("f/drive0/format", f"sector_size={draw.choice((256, 512))}")
            elif choice == 1:
                self.notes_begun = self.notes + 1
                self.lab.say("media/c/defects", *(f"cyl={cyl} head=0 byte=0 bits={self.notes_begun} kind=note" for cyl in (0, 50, 99)))
                self.notes = self.notes_begun
            else:
                synced, self.clone = list(self.synced), None
                exists = os.path.exists(f"{self.lab.mnt}/media/copy")
                self.lab.say("ctl", *(["revert copy c"] if exists and draw.random() < 0.7 else ["remove copy"] * exists + ["clone c copy"]))
                self.clone = synced

    def run(self, work, seed):
        try:
            work(random.Random(seed))
        except OSError as error:
            if error.errno not in (errno.ENOTCONN, errno.ECONNABORTED):
                self.surprises.append(error)


class Crashes(Case):
    def versions(self, image, oldest, newest):
        found = [struct.unpack_from("<I", image, number * TRACK + 4)[0] for number in range(TRACKS)]
        for number, version in enumerate(found):
            self.assertTrue(oldest[number] <= version <= newest[number], f"track {number} is version {version}")
            self.assertTrue(image[number * TRACK:][:TRACK] == track(number, version), f"track {number} is torn")
        return found

    def test_kill_9(self):
        lab, draw = self.lab, random.Random(1)
        lab.rig("c", "hd63463", size="cylinders=100 heads=4").write(0, b"".join(track(number, 0) for number in range(TRACKS)))
        lab.rig("f", "hd63463", size="cylinders=100 heads=4")
        formats = {cylinder: [] for cylinder in range(0, 100, 3)}
        for size in 256, 512:
            lab.say("f/drive0/format", f"sector_size={size}")
            for cylinder, either in formats.items():
                # The first clock cell follows from the track's last, and so from the format before.
                cells = lab.read(f"f/drive0/tracks/{cylinder}/1/cells")
                either += [cells, bytes([cells[0] ^ 0x80]) + cells[1:]]
        load = Workload(lab)
        for crash in range(1000 if LONG else 12):
            threads = [threading.Thread(target=load.run, args=(work, crash)) for work in (load.write, load.meddle)]
            for thread in threads:
                thread.start()
            time.sleep(draw.random() * 0.12)
            lab.kill()
            for thread in threads:
                thread.join()
            self.assertEqual(load.surprises, [])
            stale = subprocess.run([PLATTERFS, lab.db, lab.mnt], capture_output=True, check=False)
            self.assertIn(b"fusermount3 -uz", stale.stderr)
            lab.detach()
            check = platter("check", lab.db)
            self.assertEqual(check.returncode, 0, check)
            lab.mount()
            if load.clone:
                platter("export", lab.db, "copy", f"{lab.folder}/copy.img")
                with open(f"{lab.folder}/copy.img", "rb") as image:
                    self.versions(image.read(), load.clone, load.begun)
            load.synced = self.versions(lab.read("c/drive0/disk.img"), load.synced, load.begun)
            load.begun = list(load.synced)
            self.assertIn(len(lab.rows("media/c/defects")), (3 * load.notes, 3 * load.notes_begun))
            load.notes = load.notes_begun = len(lab.rows("media/c/defects")) // 3
            for cylinder, either in formats.items():
                self.assertTrue(lab.read(f"f/drive0/tracks/{cylinder}/1/cells") in either, f"cylinder {cylinder} is torn")

    def test_unsynced_data_is_saved_within_a_second_with_the_flaws_it_healed(self):
        self.lab.rig("c", "hd63463").flaw("lba=1 kind=soft")
        disk = os.open(f"{self.lab.mnt}/c/drive0/disk.img", os.O_WRONLY)
        os.write(disk, track(0, 1))
        # No program may be started here: its end would close the file, which saves it.
        with sqlite3.connect(self.lab.db) as database:
            deadline = time.monotonic() + 20
            while database.execute("SELECT count(*) FROM defects").fetchall() != [(0,)]:
                self.assertLess(time.monotonic(), deadline)
                time.sleep(0.02)
        database.close()
        self.lab.kill()
        with self.assertRaises(OSError):
            os.close(disk)
        self.lab.detach()
        self.lab.mount()
        self.assertEqual(self.lab.read("c/drive0/disk.img", TRACK), track(0, 1))

    def test_anothers_sync_commits_no_part_of_one_write_of_flaws(self):
        lab, done = self.lab, threading.Event()
        disk = lab.rig("c", "hd63463")

        def sync():
            with lab.open(disk.image) as image:
                while not done.is_set():
                    os.fsync(image)

        def add():
            for bits in range(1, 11):
                lab.say("media/c/defects", *(f"cyl=0 head=0 byte={byte} bits={bits} kind=note" for byte in range(1000)))
            done.set()

        threads, counts = [threading.Thread(target=work) for work in (sync, add)], set()
        for thread in threads:
            thread.start()
        with contextlib.closing(sqlite3.connect(lab.db)) as database:
            while threads[1].is_alive():
                counts.add(database.execute("SELECT count(*) FROM defects").fetchone()[0] % 1000)
        done.set()
        threads[0].join()
        self.assertEqual((counts, len(lab.rows("media/c/defects"))), ({0}, 10000))

    def test_sigterm_and_unmount_save_everything(self):
        lab = self.lab
        lab.rig("c", "hd63463").write(0, track(0, 0))
        for version in range(1, 201 if LONG else 21):
            old = lab.daemon
            disk = os.open(f"{lab.mnt}/c/drive0/disk.img", os.O_RDWR)
            self.assertEqual(os.pread(disk, TRACK, 0), track(0, version - 1))
            os.pwrite(disk, track(0, version), 0)
            if version % 2:
                old.send_signal(signal.SIGTERM)
                while os.path.exists(f"{lab.mnt}/ctl"):
                    time.sleep(0.001)
            try:
                os.close(disk)
            except OSError:
                self.assertTrue(version % 2)
            if not version % 2:
                subprocess.run(["fusermount3", "-u", lab.mnt], check=True)
            lab.mount()
            self.assertEqual(old.wait(), 0)

    def test_a_full_disk_is_reported_and_outlived(self):
        lab = self.lab
        disk = lab.rig("c", "hd63463", size="cylinders=100 heads=4")
        disk.write(0, track(0, 1))
        limits = resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
        data = random.randbytes(disk.size - TRACK)
        with self.refused(errno.ENOSPC):
            lab.write(disk.image, data, TRACK)
        with self.refused(errno.ENOSPC):
            lab.write(disk.image, track(0, 2))
        self.assertIn("ENOSPC: the host's disk", lab.text("errors"))
        self.assertEqual(lab.read(disk.image, TRACK), track(0, 1))
        resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE, limits)
        lab.write(disk.image, data, TRACK)
        lab.remount()
        self.assertTrue(lab.read(disk.image) == track(0, 1) + data)

    def test_a_damaged_row_is_never_served(self):
        lab = self.lab
        disk = lab.rig("c", "hd63463")
        disk.write(0, b"".join(track(number, 1) for number in range(12)))
        lab.unmount()
        with sqlite3.connect(lab.db) as database:
            rows = database.execute("SELECT id, data FROM tracks JOIN recordings ON id = recording ORDER BY cylinder, head").fetchall()
            database.execute("UPDATE recordings SET data = ? WHERE id = ?", (rows[1][1][:500] + b"oops" + rows[1][1][504:], rows[1][0]))
            database.execute("UPDATE tracks SET recording = ? WHERE recording = ?", (rows[0][0], rows[2][0]))
        database.close()
        self.assertEqual([platter(*words).returncode for words in (("check", lab.db), ("export", lab.db, "c", f"{lab.folder}/x.img"))], [2, 2])
        lab.mount()
        for path, offset in (disk.image, TRACK), (disk.image, 2 * TRACK), ("media/c/tracks/0/1/cells", 0), ("media/c/tracks/0/1/map", 0):
            with self.refused(errno.EUCLEAN):
                lab.read(path, 256, offset)
        with self.refused(errno.EUCLEAN):
            disk.write(32, bytes(256))
        self.assertIn("on the host is damaged", lab.text("errors"))
        self.assertEqual((lab.read(disk.image, TRACK, 3 * TRACK), disk.stats()["not_found"]), (track(3, 1), 0))
        lab.say("c/drive0/format", "default")
        self.assertEqual(platter("check", lab.db).returncode, 0)

    def test_a_database_damaged_anywhere_gives_right_data_or_an_error(self):
        lab, draw = self.lab, random.Random(2)
        data = b"".join(track(number, 1) for number in range(12))
        lab.rig("c", "hd63463").write(0, data)
        lab.unmount()
        with open(lab.db, "rb") as file:
            whole = file.read()
        for _ in range(2000 if LONG else 60):
            damaged, at = bytearray(whole), draw.randrange(len(whole) // 4096) * 4096 + draw.choice((0, 4000, draw.randrange(4000)))
            damaged[at:at + 64] = draw.choice((bytes(64), draw.randbytes(64)))
            with open(lab.db, "wb") as file:
                file.write(damaged if draw.random() < 0.9 else whole[:at])
            run = platter("cat", lab.db, "c/drive0/disk.img")
            self.assertIn(run.returncode, (0, 1, 2), run.stderr)
            self.assertTrue(data.startswith(run.stdout))
            if run.stdout != data:
                self.assertEqual(platter("check", lab.db).returncode, 2, (at, run.stderr))


if __name__ == "__main__":
    main()
