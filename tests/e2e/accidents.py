"""Ordinary accidents with a database: other names, moves, copies, readers that cannot write, and a full disk."""
import errno
import os
import random
import resource
import shutil
import sqlite3
import subprocess
import tempfile
import time
import unittest.mock
from concurrent.futures import ThreadPoolExecutor

from lab import PLATTER, PLATTERFS, Lab, main, platter

IMAGE = "c/drive0/disk.img"
CYLINDER = 32768
SIZE = 20 * CYLINDER
OLD, NEW, LATER = (random.Random(seed).randbytes(SIZE) for seed in range(3))
NOBODY = ["setpriv", "--reuid", "65534", "--regid", "65534", "--clear-groups"]


def contents(path):
    with open(path, "rb") as file:
        return file.read()


class Accident(unittest.TestCase):
    """Each test starts with a copy of one database, which has OLD on its disk, and is not mounted."""

    @classmethod
    def setUpClass(cls):
        lab = Lab()
        lab.mount()
        lab.rig("c", "hd63463", size="cylinders=20 heads=4").write(0, OLD)
        lab.unmount()
        cls.pristine = contents(lab.db)
        lab.close()

    def setUp(self):
        self.folder = tempfile.mkdtemp()
        self.addCleanup(shutil.rmtree, self.folder)
        self.home = f"{self.folder}/home"
        self.db, self.other = f"{self.home}/lab.db", f"{self.folder}/other.db"
        os.mkdir(self.home)
        self.put_pristine(self.db)

    def put_pristine(self, path):
        with open(path, "wb") as file:
            file.write(self.pristine)

    def mount(self, *options, db=None):
        lab = Lab()
        own = lab.db
        self.addCleanup(lab.close)
        self.addCleanup(setattr, lab, "db", own)
        lab.db = db or self.db
        lab.mount(*options)
        return lab

    def crash(self, lab):
        lab.kill()
        lab.detach()

    def crash_with_a_log(self, data):
        """A reader keeps the writer from folding its log meanwhile."""
        reader, writer = self.mount("-o", "ro"), self.mount()
        writer.write(IMAGE, data)
        self.crash(writer)
        self.crash(reader)
        self.assertTrue(os.path.getsize(f"{self.db}-wal"))

    def unmount_with_failure(self, lab):
        subprocess.run(["fusermount3", "-u", lab.mnt], check=True)
        status, lab.daemon = lab.daemon.wait(60), None
        self.assertEqual(status, 1)

    def host_mount(self, *words):
        if subprocess.run(["mount", *words], stderr=subprocess.DEVNULL, check=False).returncode:
            self.skipTest("mounting needs root")
        self.addCleanup(subprocess.run, ["umount", "-l", words[-1]], check=True)

    def read_only_volume(self):
        volume = f"{self.folder}/volume"
        os.mkdir(volume)
        self.host_mount("-o", "bind,ro", self.home, volume)
        return f"{volume}/lab.db"

    def wait_until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.005)

    def ok(self, *words, **options):
        run = platter(*words, **options)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def refused(self, cause, *words, **options):
        run = platter(*words, **options)
        self.assertEqual(run.returncode, 2, run.stderr)
        self.assertIn(cause, run.stderr.decode())

    def assert_holds(self, path, data):
        self.ok("check", path)
        self.assertTrue(self.ok("cat", path, IMAGE) == data, "the disk has other data")

    def assert_one_file(self, data, name="lab.db"):
        self.assertEqual(os.listdir(self.home), [name])
        self.assert_holds(f"{self.home}/{name}", data)

    def assert_write_fails(self, lab, cause):
        with lab.open(IMAGE) as disk, self.assertRaises(OSError) as caught:
            os.write(disk, LATER[:256])
        self.assertEqual(caught.exception.errno, errno.EREMOTEIO)
        self.assertIn(cause, lab.text("errors"))


class Names(Accident):
    def test_no_name_lets_a_second_writer_in(self):
        writer = self.mount()
        os.link(self.db, self.other)
        os.remove(f"{self.db}-lock")
        os.mkdir(f"{self.folder}/mnt")
        self.put_pristine(f"{self.folder}/backup.db")
        os.link(self.db, f"{self.folder}/third.db")
        self.put_pristine(f"{self.folder}/mounted.db")
        self.mount(db=f"{self.folder}/mounted.db")
        # All at once, since each waits five seconds.
        commands = [[PLATTERFS, self.other, f"{self.folder}/mnt"], [PLATTER, "put", self.db, "ctl"]]
        with ThreadPoolExecutor() as pool:
            runs = [pool.submit(subprocess.run, each, input=b"", capture_output=True) for each in commands]
            restore = pool.submit(self.refused, "already mounted on", "backup", self.db, f"{self.folder}/mounted.db")
            self.refused("another name", "backup", f"{self.folder}/backup.db", f"{self.folder}/third.db")
        restore.result()
        for run in runs:
            self.assertNotEqual(run.result().returncode, 0)
            self.assertIn(b"another name or without its -lock", run.result().stderr)
        writer.write(IMAGE, NEW)
        self.assert_holds(self.other, NEW)
        self.crash(writer)
        self.assert_holds(self.other, NEW)

    def test_a_reader_by_another_name_keeps_its_view(self):
        os.link(self.db, self.other)
        reader = self.mount("-o", "ro", db=self.other)
        self.ok("put", self.db, IMAGE, input=NEW)
        self.assertTrue(reader.read(IMAGE) == OLD)
        reader.unmount()
        self.assert_one_file(NEW)
        self.assert_holds(self.other, NEW)

    def test_a_moved_database_refuses_writes_until_it_is_back(self):
        writer = self.mount()
        os.rename(self.db, self.other)
        self.assert_write_fails(writer, "was moved")
        os.rename(self.other, self.db)
        writer.write(IMAGE, NEW)
        writer.unmount()
        self.assert_one_file(NEW)

    def test_a_moved_database_takes_what_was_synced_with_it(self):
        for reader_stays in False, True:
            with self.subTest(reader_stays=reader_stays):
                self.put_pristine(self.db)
                mounts = [self.mount()]
                if reader_stays:
                    mounts.append(self.mount("-o", "snapshot"))
                mounts[0].write(IMAGE, NEW)
                os.rename(self.db, f"{self.home}/moved.db")
                if not reader_stays:
                    self.assert_holds(f"{self.home}/moved.db", NEW)
                for lab in mounts:
                    lab.unmount()
                self.assert_one_file(NEW, "moved.db")

    def test_a_removed_file_fails_writes(self):
        for suffix in "-wal", "-shm":
            with self.subTest(suffix=suffix):
                self.put_pristine(self.db)
                writer = self.mount()
                writer.write(IMAGE, NEW)
                os.remove(self.db + suffix)
                self.assert_write_fails(writer, f"{suffix} file on the host was removed")
                writer.unmount()
                self.assert_one_file(NEW)

    def test_a_move_to_another_filesystem_leaves_the_log_and_says_so(self):
        reader, writer = self.mount("-o", "ro"), self.mount()
        writer.write(IMAGE, NEW)
        shutil.copyfile(self.db, self.other)
        os.remove(self.db)
        self.assert_write_fails(writer, "file on the host was removed")
        self.assertTrue(writer.read(IMAGE) == NEW)
        reader.unmount()
        self.unmount_with_failure(writer)
        os.rename(self.other, self.db)
        self.assert_holds(self.db, NEW)

    def test_a_write_from_before_a_removal_is_not_acknowledged_after_it(self):
        writer = self.mount()
        disk = os.open(f"{writer.mnt}/{IMAGE}", os.O_WRONLY)
        # Another program's transaction keeps the write from being committed in between.
        database = sqlite3.connect(self.db)
        database.execute("BEGIN IMMEDIATE")
        os.write(disk, NEW[:256])
        os.remove(self.db)
        database.close()
        self.assertRaises(OSError, os.fsync, disk)
        self.assertRaises(OSError, os.close, disk)
        self.unmount_with_failure(writer)

    def test_a_replaced_database_fails_writes_and_its_successor_is_left_alone(self):
        writer = self.mount()
        writer.write(IMAGE, NEW)
        self.put_pristine(self.other)
        os.rename(self.other, self.db)
        self.assert_write_fails(writer, "was replaced")
        writer.unmount()
        self.assert_one_file(OLD)

    def test_a_database_that_is_copied_over_fails_reads_and_writes(self):
        writer = self.mount()
        writer.write(IMAGE, NEW)
        writer.remount()
        reader = self.mount("-o", "ro")
        self.put_pristine(self.db)
        self.assert_write_fails(writer, "was overwritten")
        self.assertRaises(OSError, reader.read, IMAGE)
        writer.unmount()
        reader.unmount()
        self.assert_one_file(OLD)

    def test_a_touch_and_anothers_checkpoint_are_no_accident(self):
        writer = self.mount()
        for data in NEW, LATER:
            writer.write(IMAGE, data)
            os.utime(self.db)
            database = sqlite3.connect(self.db)
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            database.close()
        writer.write(IMAGE, NEW)
        writer.unmount()
        self.assert_one_file(NEW)

    def test_a_file_moved_in_under_a_reader_gets_a_log_of_its_own(self):
        reader = self.mount("-o", "snapshot")
        self.ok("backup", self.db, self.other)
        self.ok("put", self.other, "ctl", input=b"clone c d")
        self.ok("put", self.other, IMAGE, input=NEW)
        os.rename(self.other, self.db)
        self.assert_holds(self.db, NEW)
        self.ok("put", self.db, IMAGE, input=LATER)
        self.assertTrue(reader.read(IMAGE) == OLD)
        reader.unmount()
        self.assert_one_file(LATER)

    def test_the_log_of_a_crash_is_not_played_into_another_file(self):
        self.ok("backup", self.db, self.other)
        self.ok("put", self.db, IMAGE, input=LATER)
        self.crash_with_a_log(NEW)
        crashed = contents(self.db)
        for wrong in self.pristine, contents(self.other), crashed:
            with open(self.db, "wb") as file:
                file.write(wrong)
            if wrong is not crashed:
                self.refused("written for another file", "check", self.db)
                self.refused("written for another file", "put", self.db, "ctl", input=b"")
        self.assert_holds(self.db, NEW)
        self.assertTrue(contents(self.db) == crashed, "a reader changed the file")

    def test_a_path_beyond_sqlites_limit_is_named(self):
        deep = f"{self.home}/{'d' * 200}/{'e' * 200}"
        os.makedirs(deep)
        longest = f"{deep}/".ljust(500, "f")
        self.ok("backup", self.db, longest)
        self.ok("put", longest, IMAGE, input=NEW)
        self.refused("SQLite's limit of 512", "backup", self.db, longest + "g")
        os.rename(longest, longest + "g" * 5)
        self.refused("SQLite's limit of 512", "ls", longest + "g" * 5)
        self.assertEqual(len(os.listdir(deep)), 1)


class Readers(Accident):
    def test_clean_unmounts_in_any_order_leave_one_file(self):
        for order in (0, 1, 2), (2, 1, 0), (1, 0, 2), None:
            with self.subTest(order=order):
                self.put_pristine(self.db)
                mounts = [self.mount(), self.mount("-o", "snapshot")]
                mounts[0].write(IMAGE, LATER)
                mounts.append(self.mount("-o", "ro"))
                mounts[0].write(IMAGE, NEW)
                self.assertTrue([lab.read(IMAGE) for lab in mounts] == [NEW, OLD, LATER])
                with ThreadPoolExecutor(1 if order else len(mounts)) as pool:
                    list(pool.map(Lab.unmount, [mounts[n] for n in order] if order else mounts))
                self.assert_one_file(NEW)

    def test_a_reader_that_came_after_a_crash_tidies_up_after_a_later_writer(self):
        for data in NEW, b"":
            with self.subTest(writes=bool(data)):
                self.crash_with_a_log(LATER)
                reader = self.mount("-o", "ro")
                self.ok("put", self.db, IMAGE, input=data)
                reader.unmount()
                self.assert_one_file(data or LATER)

    def test_an_idle_writer_has_everything_in_the_file(self):
        self.mount().write(IMAGE, NEW)
        self.wait_until(lambda: not os.path.getsize(f"{self.db}-wal"))
        shutil.copyfile(self.db, self.other)
        self.assert_holds(self.other, NEW)

    def write_much(self, writer):
        """More than the log takes before it is folded."""
        for data in [LATER, NEW] * 4:
            writer.write(IMAGE, data)

    def test_a_read_only_volume_keeps_its_view_and_leaves_one_file(self):
        volume = self.read_only_volume()
        before = self.mount("-o", "snapshot", db=volume)
        before.write(IMAGE, LATER[:256])
        writer = self.mount()
        writer.write(IMAGE, LATER)
        during = self.mount("-o", "ro", db=volume)
        self.write_much(writer)
        self.assertTrue(before.read(IMAGE, CYLINDER, CYLINDER) == OLD[CYLINDER:2 * CYLINDER])
        writer.unmount()
        self.assert_one_file(NEW)
        self.assertTrue(before.read(IMAGE) == LATER[:256] + OLD[256:])
        self.assertTrue(during.read(IMAGE) == LATER)

    def test_a_read_only_volume_sees_the_log_of_a_crash(self):
        volume = self.read_only_volume()
        for has_index in True, False:
            with self.subTest(has_index=has_index):
                self.crash_with_a_log(LATER)
                if not has_index:
                    os.remove(f"{self.db}-shm")
                reader, writer = self.mount("-o", "ro", db=volume), self.mount()
                self.write_much(writer)
                self.assertTrue(reader.read(IMAGE) == LATER)
                writer.unmount()
                reader.unmount()
                self.assert_one_file(NEW)

    def test_another_users_platter_keeps_its_view(self):
        if os.getuid() or not shutil.which("setpriv"):
            self.skipTest("trying other users needs root")
        os.chmod(self.folder, 0o755)
        program = shutil.copy(PLATTER, self.folder)
        with subprocess.Popen([*NOBODY, program, "cat", self.db, IMAGE], stdout=subprocess.PIPE) as cat:
            first = cat.stdout.read(1)
            writer = self.mount()
            self.write_much(writer)
            writer.unmount()
            self.assertTrue(first + cat.stdout.read() == OLD)
        self.assertEqual(cat.returncode, 0)
        self.assert_holds(self.db, NEW)


class Backups(Accident):
    def test_a_backup_under_a_busy_writer_is_one_moment(self):
        writer = self.mount()
        writer.say("ctl", "clone c old")
        writer.write(IMAGE, NEW)
        writer.say("ctl", "clone c new")
        os.chmod(self.db, 0o600)
        for _ in range(3):
            with subprocess.Popen([PLATTER, "backup", self.db, self.other]) as backup:
                while backup.poll() is None:
                    writer.say("ctl", "revert c old", "revert c new")
            self.assertEqual(backup.returncode, 0)
            self.assertEqual(sorted(os.listdir(self.folder)), ["home", "other.db"])
            self.assertTrue(self.ok("cat", self.other, IMAGE) in (OLD, NEW))
        self.assertEqual(os.stat(self.other).st_mode & 0o777, 0o600)

    def test_a_backup_after_a_crash_has_the_log_and_a_restore_drops_it(self):
        self.put_pristine(f"{self.folder}/old.db")
        self.crash_with_a_log(NEW)
        self.ok("backup", self.db, self.other)
        self.assert_holds(self.other, NEW)
        self.ok("backup", f"{self.folder}/old.db", self.db)
        self.assert_one_file(OLD)

    def test_a_restore_replaces_a_damaged_or_missing_file(self):
        self.put_pristine(self.other)
        for accident in os.remove, lambda path: os.truncate(path, 5000), lambda path: os.truncate(path, 0):
            self.crash_with_a_log(NEW)
            accident(self.db)
            self.ok("backup", self.other, self.db)
            self.assert_one_file(OLD)

    def test_a_restore_leaves_readers_their_view(self):
        self.put_pristine(self.other)
        first = self.mount("-o", "ro")
        self.ok("put", self.db, IMAGE, input=NEW)
        second = self.mount("-o", "snapshot")
        self.ok("backup", self.other, self.db)
        self.assert_holds(self.db, OLD)
        writer = self.mount()
        writer.write(IMAGE, LATER)
        self.assertTrue([first.read(IMAGE), second.read(IMAGE)] == [OLD, NEW])
        first.unmount()
        second.unmount()
        writer.write(IMAGE, LATER[:256])
        writer.unmount()
        self.assert_one_file(LATER)

    def test_a_refused_backup_changes_nothing(self):
        notes, damaged = f"{self.folder}/notes", f"{self.folder}/damaged.db"
        with open(notes, "w", encoding="ascii") as file:
            file.write("notes")
        self.put_pristine(damaged)
        with sqlite3.connect(damaged) as database:
            database.execute("UPDATE recordings SET checksum = 0 WHERE id = (SELECT max(id) FROM recordings)")
        database.close()
        self.refused("not a platterfs database", "backup", self.db, notes)
        self.refused("not a platterfs database", "backup", notes, self.db)
        self.refused("No such file", "backup", self.other, self.db)
        self.refused("not a file", "backup", self.db, self.folder)
        self.refused("the database itself", "backup", self.db, self.db)
        self.refused("-wal added", "backup", self.db, f"{self.db}-wal")
        self.refused("damaged (cylinder 19 head 3 of c)", "backup", damaged, self.db)
        self.ok("backup", self.db, self.other)
        self.refused("no room for the copy", "backup", self.other, self.db,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (SIZE // 2, SIZE // 2)))
        self.assertEqual((contents(notes), contents(self.db) == self.pristine), (b"notes", True))
        self.assert_one_file(OLD)


class FullDisk(Accident):
    def setUp(self):
        super().setUp()
        self.host_mount("-t", "tmpfs", "-o", "size=12m", "none", self.home)
        self.put_pristine(self.db)

    def fill(self):
        with open(f"{self.home}/filler", "ab", buffering=0) as file, self.assertRaises(OSError):
            while True:
                file.write(bytes(1 << 20))

    def free_bytes(self):
        return shutil.disk_usage(self.home).free

    def add_big(self, lab):
        """Tracks that pack to half a page each, so that removing them changes every page that they are in."""
        lab.say("ctl", "medium big cylinders=600 heads=4")
        lab.say("c/drive1/medium", "big")
        lab.say("c/drive1/format", "default")
        draw = random.Random(4)
        data = b"".join(draw.randbytes(1200).ljust(CYLINDER // 4, b"\0") for _ in range(2400))
        lab.write("c/drive1/disk.img", data)
        return data

    def test_reading_works(self):
        for crashed in False, True:
            with self.subTest(crashed=crashed):
                data = NEW if crashed else OLD
                if crashed:
                    os.remove(f"{self.home}/filler")
                    self.crash_with_a_log(data)
                    os.remove(f"{self.db}-shm")
                self.fill()
                self.assert_holds(self.db, data)
                self.ok("export", self.db, "c", f"{self.folder}/c.img")
                self.assertTrue(contents(f"{self.folder}/c.img") == data)
                self.ok("backup", self.db, self.other)
                self.assert_holds(self.other, data)
                snapshot = self.mount("-o", "snapshot")
                self.assertTrue(snapshot.read(IMAGE) == data)
                snapshot.unmount()
                if not crashed:
                    self.assertEqual(sorted(os.listdir(self.home)), ["filler", "lab.db"])

    def test_remove_makes_room_when_another_has_filled_the_disk(self):
        lab = self.mount()
        self.add_big(lab)
        notes = (f"cyl={n % 600} head=0 byte={n // 600} kind=note after={n % 2}" for n in range(30000))
        lab.say("media/big/defects", *notes)
        lab.unmount()
        self.fill()
        self.refused("no room", "put", self.db, IMAGE, input=NEW)
        self.ok("put", self.db, "c/drive1/medium", input=b"none")
        self.fill()
        self.ok("put", self.db, "ctl", input=b"remove big")
        self.assertGreater(self.free_bytes(), 3 << 20)
        self.ok("put", self.db, IMAGE, input=NEW)
        os.remove(f"{self.home}/filler")
        self.assert_one_file(NEW)

    def test_removing_a_clone_on_a_full_disk_keeps_its_source(self):
        lab = self.mount()
        data = self.add_big(lab)
        lab.say("ctl", "clone big kept")
        changed = data[len(data) // 2:]
        lab.write("c/drive1/disk.img", changed)
        reader = self.mount("-o", "ro")
        self.fill()
        self.assertRaises(OSError, lab.say, "ctl", "remove kept")
        self.assertIn("while the database is being read", lab.text("errors"))
        reader.unmount()
        lab.say("ctl", "remove kept")
        self.assertGreater(self.free_bytes(), 1 << 20)
        lab.remount()
        self.assertTrue(lab.read("c/drive1/disk.img") == changed + changed)
        self.ok("check", self.db)

    def test_remove_makes_room_for_what_waits(self):
        lab = self.mount()
        self.add_big(lab)
        lab.say("c/drive1/medium", "none")
        disk = lab.rig("d", "hd63463", size="cylinders=220 heads=4")
        data = random.Random(5).randbytes(disk.size)
        self.assertRaises(OSError, disk.write, 0, data)
        lab.say("ctl", "remove big")
        disk.write(0, data)
        lab.remount()
        self.assertTrue(lab.read(disk.image) == data)

    def test_a_full_temporary_folder_is_named(self):
        self.put_pristine(self.other)
        self.fill()
        with unittest.mock.patch.dict(os.environ, SQLITE_TMPDIR=self.home):
            lab = self.mount("-o", "snapshot", db=self.other)
        self.assertRaises(OSError, self.add_big, lab)
        self.assertIn(f"ENOSPC: the host's temporary folder {self.home} is full", lab.text("errors"))


class FullFilesystems(Accident):
    def use(self, kind):
        image = f"{self.folder}/{kind}.img"
        if not shutil.which(f"mkfs.{kind}"):
            self.skipTest(f"mkfs.{kind} is not installed")
        with open(image, "wb") as file:
            file.truncate(310 << 20)
        subprocess.run([f"mkfs.{kind}", "-q", image], stdout=subprocess.DEVNULL, check=True)
        self.host_mount("-o", "loop", image, self.home)
        self.put_pristine(self.db)
        self.ok("put", self.db, "ctl", input=b"clone c spare")

    def fill(self):
        with open(f"{self.home}/filler", "ab") as file:
            for step in 16 << 20, 1 << 20, 4096, 4096:
                with self.assertRaises(OSError):
                    while True:
                        os.posix_fallocate(file.fileno(), os.fstat(file.fileno()).st_size, step)
                subprocess.run(["sync", "-f", file.name], check=True)

    def test_xfs_needs_room_even_for_the_lock(self):
        self.use("xfs")
        self.fill()
        self.ok("put", self.db, "ctl", input=b"remove spare")
        self.assert_holds(self.db, OLD)

    def test_btrfs_needs_room_even_to_write_mapped_memory(self):
        self.use("btrfs")
        lab = self.mount()
        self.fill()
        lab.say("ctl", "remove spare")
        self.assertTrue(lab.read(IMAGE) == OLD)


class Changes(Accident):
    def test_a_medium_is_not_reverted_to_itself(self):
        self.refused("itself", "put", self.db, "ctl", input=b"revert c c")
        self.assert_holds(self.db, OLD)

    def test_a_format_with_unchanged_keys_that_is_killed_leaves_no_layout(self):
        lab = self.mount()
        lab.rig("big", "hd63463", size="cylinders=1024 heads=8")
        database = sqlite3.connect(self.db)
        self.addCleanup(database.close)

        def is_formatted():
            return database.execute("SELECT 1 FROM layouts JOIN media ON id = medium WHERE name = 'big'").fetchall()

        def kill_within_format():
            with ThreadPoolExecutor() as pool:
                formatting = pool.submit(lab.say, "big/drive0/format", "default")
                while is_formatted() and not formatting.done():
                    continue
                self.crash(lab)
            lab.mount()
            return formatting.exception()

        # A busy host may let the format end first, or all but its answer.
        self.assertTrue(any(kill_within_format() and not is_formatted() for _ in range(10)))
        self.assertEqual(lab.keys("big/drive0/format"), {"formatted": 0})


if __name__ == "__main__":
    main()
