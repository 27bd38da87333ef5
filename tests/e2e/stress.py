"""Random reads and writes against a plain copy, and many users at once. PLATTER_LONG=1 runs them for longer."""
import errno
import os
import random
import threading
import time

from lab import CHIPS, LONG, Case, main, platter


class Stress(Case):
    def test_any_offset_and_length_with_remounts_and_reverts(self):
        for chip, medium in CHIPS.items():
            draw, disk = random.Random(chip), self.lab.rig(chip, chip, medium, size="cylinders=90 heads=4")
            plain = bytearray(draw.randbytes(disk.size))
            disk.write(0, plain)
            self.lab.say("ctl", f"clone {chip} {chip}.kept")
            kept = bytes(plain)
            for _ in range(300 if LONG else 6):
                with self.lab.open(disk.image) as image:
                    for _ in range(60):
                        at = draw.randrange(disk.size) // draw.choice((1, 512)) * draw.choice((1, 512)) % disk.size
                        count = draw.randint(1, draw.choice((10, 600, 20000, 20000, 300000) + (2500000,) * (draw.random() < 0.2)))
                        if draw.random() < 0.5:
                            self.assertTrue(os.pread(image, count, at) == plain[at:at + count], (chip, at, count))
                        else:
                            plain[at:at + count] = data = draw.randbytes(min(count, disk.size - at))
                            self.assertEqual(os.pwrite(image, data, at), len(data))
                    choice = draw.randrange(4)
                    if choice == 0:
                        self.lab.say("ctl", f"revert {chip} {chip}.kept")
                        plain[:] = kept
                    elif choice == 1:
                        self.lab.say("ctl", f"revert {chip}.kept {chip}")
                        kept = bytes(plain)
                if choice == 2:
                    self.lab.remount()
            self.assertTrue(self.lab.read(disk.image) == plain, chip)

    def test_many_at_once(self):
        lab, failures, successes = self.lab, [], {}
        disks = [lab.rig(chip, chip, medium, size="cylinders=80 heads=4") for chip, medium in CHIPS.items()]
        victim = lab.rig("victim", "hd63463", size="cylinders=80 heads=4")
        lab.say("ctl", "medium second cylinders=80 heads=4", "medium spare cylinders=80 heads=4")
        lab.say("victim/drive1/medium", "second")
        lab.say("victim/drive1/format", "default")
        # Whatever happens to the victim, a sector that reads is the one that belongs there.
        pattern = random.Random(0).randbytes(victim.size)
        victim.write(0, pattern)
        lab.write("victim/drive1/disk.img", pattern)
        lab.say("ctl", "clone victim kept")

        def own_disk(disk):
            def work(draw):
                at, data = draw.randrange(disk.size - 900000), draw.randbytes(draw.randint(1, 900000))
                lab.write(disk.image, data, at)
                assert lab.read(disk.image, len(data), at) == data, disk.name
            return work

        def use_victim(draw):
            path, at = f"victim/drive{draw.randrange(2)}/disk.img", draw.randrange(victim.size - 500000)
            lab.write(path, pattern[at:at + 30000], at)
            assert lab.read(path, 500000, at) == pattern[at:at + 500000]

        def look(draw):
            chip = draw.choice([*CHIPS, "victim"])
            lab.read(f"{chip}/" + draw.choice(["state", "trace", "trace.txt", "drive0/setup", "drive0/defects", "drive0/tracks/3/1/bytes", "pins/irq"]))
            os.listdir(f"{lab.mnt}/media")

        def poke(draw):
            lab.say("victim/bus", f"w dtr {draw.randrange(256)}", "r str", "w cmr 0xe0", "reset")
            lab.say("victim/drive0/defects", f"lba={draw.randrange(99)} kind=note")

        def rearrange(draw):
            for path, line in draw.choice([
                [("ctl", "revert victim kept")], [("ctl", "revert second victim")], [("ctl", "revert kept second")],
                [("victim/drive0/medium", "none"), ("victim/drive0/medium", "victim")],
                [("victim/drive2/medium", "spare"), ("victim/drive2/medium", "none")],
                [("ctl", f"clone {disks[0].name} brief"), ("ctl", "remove brief")],
                [("ctl", "remove victim"), ("ctl", "controller victim chip=hd63463"), ("victim/drive1/medium", "second"),
                 ("victim/drive0/medium", "victim")],
            ]):
                lab.say(path, line)

        def run_tool(draw):
            run = platter(*draw.choice([("ls", lab.db), ("check", lab.db), ("export", lab.db, "kept", f"{lab.folder}/x.img")]))
            assert run.returncode == 0, run.stderr

        def repeat(work, allowed, seed):
            draw, end = random.Random(seed), time.monotonic() + (120 if LONG else 4)
            while not failures and (time.monotonic() < end or seed not in successes):
                try:
                    work(draw)
                    successes[seed] = True
                except (OSError, AssertionError) as error:
                    if getattr(error, "errno", None) not in allowed:
                        failures.append((work.__name__, repr(error), lab.text("errors")[-300:]))

        meanwhile = (errno.ENOENT, errno.ESTALE, errno.ENOMEDIUM, errno.EBUSY)
        jobs = [(own_disk(disk), ()) for disk in disks] + [(rearrange, ()), (run_tool, ())]
        jobs += [(work, meanwhile) for work in (use_victim, use_victim, look, poke)]
        threads = [threading.Thread(target=repeat, args=(*job, seed)) for seed, job in enumerate(jobs)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(failures, [])


if __name__ == "__main__":
    main()
