"""A database of format 1: readers leave it alone, and a writer migrates it whole or not at all."""
import contextlib
import os
import shutil
import sqlite3
import subprocess
import time

import old_databases
from accidents import Accident, contents
from lab import LONG, PLATTER, main

IMAGE = "acorn/drive0/disk.img"
DATA = old_databases.contents("acorn", 16384)


def ask(path, query):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def version(path):
    return ask(path, "PRAGMA user_version")[0][0]


def schema(path):
    return ask(path, "SELECT sql FROM sqlite_schema ORDER BY name")


class Migration(Accident):
    @classmethod
    def setUpClass(cls):
        cls.pristine = contents(old_databases.KEPT[0])

    def test_readers_change_nothing(self):
        for words in (("ls",), ("check",), ("cat", "media/copy/defects"), ("export", "acorn", f"{self.folder}/a.img"),
                      ("backup", self.other)):
            self.ok(words[0], self.db, *words[1:])
        self.assertTrue(contents(f"{self.folder}/a.img") == DATA)
        for option in "ro", "snapshot":
            lab = self.mount("-o", option)
            self.assertTrue(lab.read(IMAGE) == DATA)
            self.assertEqual(len(lab.rows("media/copy/defects")), len(old_databases.FLAWS))
            if option == "snapshot":
                lab.say("media/acorn/defects", "lba=1")
                lab.say("ctl", "clone acorn more", "revert acorn copy", "remove more")
            lab.unmount()
        self.assertEqual(os.listdir(self.home), ["lab.db"])
        self.assertTrue(contents(self.db) == self.pristine)
        self.assertEqual(version(self.other), 1)

    def test_a_migrated_database_has_the_tables_of_a_new_one(self):
        self.mount().unmount()
        self.mount(db=self.other).unmount()
        self.assertEqual((version(self.db), schema(self.db)), (2, schema(self.other)))

    def outlast_a_writer(self, path):
        """The readers have loaded no track and no flaw when the writer comes."""
        readers = [self.mount("-o", option, db=path) for option in ("ro", "snapshot")]
        writer = self.mount()
        writer.write(IMAGE, b"new")
        writer.say("media/acorn/defects", "lba=9")
        writer.say("acorn/drive1/medium", "none")
        writer.say("ctl", "remove copy")
        self.assertEqual(len(readers[0].rows("media/copy/defects")), len(old_databases.FLAWS))
        writer.unmount()
        readers[1].say("ctl", "clone acorn more")
        for reader in readers:
            self.assertTrue(reader.read(IMAGE) == DATA)
            self.assertEqual(reader.read("acorn/drive1/disk.img", 7), b"changed")
            reader.unmount()
        self.assertEqual((os.listdir(self.home), version(self.db)), (["lab.db"], 2))
        self.assertEqual(self.ok("cat", self.db, "acorn/drive0/sectors/0/0/0")[:3], b"new")

    def test_readers_keep_their_view_while_a_writer_migrates(self):
        self.outlast_a_writer(self.db)

    def test_so_do_readers_on_a_read_only_volume(self):
        self.outlast_a_writer(self.read_only_volume())

    def test_kill_9(self):
        def put():
            return subprocess.Popen([PLATTER, "put", self.db, "ctl"], stdin=subprocess.DEVNULL)

        schemas = {1: schema(self.db)}
        start = time.monotonic()
        self.assertEqual(put().wait(), 0)
        whole, steps = time.monotonic() - start, 1000 if LONG else 25
        schemas[2] = schema(self.db)
        for step in range(steps):
            shutil.rmtree(self.home)
            os.mkdir(self.home)
            self.put_pristine(self.db)
            writer = put()
            time.sleep(whole * step / steps)
            writer.kill()
            writer.wait()
            self.assertTrue(self.ok("cat", self.db, IMAGE) == DATA)
            self.assertEqual(schema(self.db), schemas[version(self.db)])
            self.assertEqual((put().wait(), version(self.db)), (0, 2))

    def test_a_migration_that_is_only_in_the_log_survives_a_crash(self):
        reader, writer = self.mount("-o", "ro"), self.mount()
        self.crash(writer)
        self.crash(reader)
        self.assertTrue(contents(self.db) == self.pristine)
        self.ok("backup", self.db, self.other)
        self.assertEqual(version(self.other), 2)
        self.assertTrue(self.mount().read(IMAGE) == DATA)

    def fill_the_disk(self, leaving):
        self.host_mount("-t", "tmpfs", "-o", "size=2m", "none", self.home)
        self.put_pristine(self.db)
        with open(f"{self.home}/filler", "wb") as file:
            os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(self.home).free - leaving)

    def test_a_disk_with_no_room_keeps_format_1(self):
        """There is room for SQLite's index and the lock, and for two pages more."""
        self.fill_the_disk(leaving=44 << 10)
        self.refused("cannot bring the database up to format 2", "put", self.db, "ctl", input=b"remove blank")
        self.assertTrue(contents(self.db) == self.pristine)
        self.assertTrue(self.ok("cat", self.db, IMAGE) == DATA)

    def test_the_reserve_is_enough_to_migrate_and_remove(self):
        self.fill_the_disk(leaving=1 << 20)
        subprocess.run(["fallocate", "--keep-size", "-o", str(len(self.pristine)), "-l", "1M", self.db], check=True)
        self.assertEqual(shutil.disk_usage(self.home).free, 0)
        self.ok("put", self.db, "ctl", input=b"remove blank")
        os.remove(f"{self.home}/filler")
        self.assertEqual((version(self.db), ask(self.db, "SELECT id FROM media WHERE name = 'blank'")), (2, []))
        self.ok("check", self.db)


if __name__ == "__main__":
    main()
