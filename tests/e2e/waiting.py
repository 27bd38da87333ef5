"""Who waits for whom, and what signals do to a wait. Each test compares the order of events, with wide margins."""
import os
import signal
import subprocess
import sys
import threading
import time

from lab import Case, main

PATIENCE = 60


def state_of(process):
    with open(f"/proc/{process.pid}/stat", encoding="ascii") as status:
        return status.read().rsplit(")", 1)[1].split()[0]


def await_that(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.005)


class Signals(Case):
    def slow_disk(self):
        """In real time a sector takes a turn of 0.2 s, so 256 KiB take over a minute."""
        disk = self.lab.rig("c", "am9580", "rpm=300 rate=500000", "sectors=17 interleave=16", "cylinders=20 heads=2")
        self.lab.say("c/clock", "mode=real")
        return disk

    def start(self, *words):
        process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def test_a_timer_does_not_shorten_or_fail_a_transfer(self):
        disk = self.lab.rig("c", "hd63463")
        self.lab.say("c/clock", "mode=real")
        script = ("import ctypes, os, signal, sys, time\n"
                  "signal.signal(signal.SIGALRM, lambda *_: None)\n"
                  "fd, data = os.open(sys.argv[1], os.O_RDONLY), ctypes.create_string_buffer(65536)\n"
                  "signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)\n"
                  "start = time.monotonic()\n"
                  "print(ctypes.CDLL(None).read(fd, data, 65536), time.monotonic() - start)\n"
                  "signal.setitimer(signal.ITIMER_REAL, 0)\n")
        count, took = self.start(sys.executable, "-c", script, f"{self.lab.mnt}/{disk.image}").stdout.read().split()
        self.assertEqual(int(count), 65536)
        self.assertGreater(float(took), 7 / 60, "eight tracks take nearly eight turns")
        self.assertEqual(disk.stats()["sectors_read"], 256)

    def test_a_slow_request_straight_after_many_brief_ones_holds_up_nobody(self):
        disk = self.slow_disk()
        script = ("import os, sys\n"
                  "brief, slow = (os.open(path, os.O_RDONLY) for path in sys.argv[1:])\n"
                  "for fd, room in [(brief, bytearray(1))] * 2000 + [(slow, bytearray(b'1' * 100000))]:\n"
                  "    os.preadv(fd, [room], 0)\n")
        self.lab.rig("other", "hd63463")
        reader = self.start(sys.executable, "-c", script, f"{self.lab.mnt}/other/ports", f"{self.lab.mnt}/{disk.image}")
        # Any request of ours before that would have the daemon listen to all again.
        time.sleep(1)
        self.assertEqual(self.start("cat", f"{self.lab.mnt}/other/state").wait(timeout=20), 0)
        self.assertIsNone(reader.poll())

    def test_stopping_and_going_on(self):
        disk = self.slow_disk()
        reader = self.start("dd", f"if={self.lab.mnt}/{disk.image}", "bs=256k", "count=1")
        await_that(lambda: disk.stats()["sectors_read"])
        reader.send_signal(signal.SIGSTOP)
        await_that(lambda: state_of(reader) == "T")
        reader.send_signal(signal.SIGCONT)
        self.assertEqual(len(reader.stdout.read()), 256 << 10)
        self.assertEqual(reader.wait(), 0)

    def test_ctrl_c_ends_it_and_its_time_is_not_owed(self):
        disk = self.slow_disk()
        # A timer comes first, since the kernel tells of one signal only.
        script = ("import os, signal, sys\n"
                  "signal.signal(signal.SIGALRM, lambda *_: None)\n"
                  "signal.signal(signal.SIGINT, signal.SIG_DFL)\n"
                  "signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)\n"
                  "os.read(os.open(sys.argv[1], os.O_RDONLY), 300000)\n")
        reader = self.start(sys.executable, "-c", script, f"{self.lab.mnt}/{disk.image}")
        await_that(lambda: disk.stats()["sectors_read"])
        owed = self.lab.keys("c/clock")["now"] / 1e9
        time.sleep(0.1)
        self.assertIsNone(reader.poll())
        start = time.monotonic()
        reader.send_signal(signal.SIGINT)
        self.assertEqual(reader.wait(), -signal.SIGINT)
        disk.read(0)
        self.assertLess(time.monotonic() - start, owed / 4)


class Busy(Case):
    def big_medium(self):
        self.lab.rig("small", "hd63463")
        self.lab.say("ctl", "controller c chip=hd63463", "medium big cylinders=1024 heads=8")
        self.lab.say("c/drive0/medium", "big")

    def test_a_hundred_waiters_hold_up_nobody_else(self):
        self.big_medium()
        self.lab.say("ctl", "controller paced chip=am9580", "clone small spare", "medium paced cylinders=2 heads=1")
        self.lab.say("paced/drive0/medium", "paced")
        self.lab.say("paced/drive0/format", "default")
        self.lab.say("paced/clock", "mode=real")
        self.lab.say("c/clock", "mode=real")
        # A busy host may let the format end before the others have had their turn.
        self.assertTrue(any(self.waiters_left_after_others() > 50 for _ in range(5)))

    def waiters_left_after_others(self):
        self.lab.say("small/drive1/medium", "none")
        stop = threading.Event()

        def keep_busy():
            while not stop.is_set():
                self.lab.say("c/drive0/format", "default")

        busy = threading.Thread(target=keep_busy)
        waiters = [threading.Thread(target=self.lab.read, args=("c/drive0/stats",)) for _ in range(100)]
        waiters.append(threading.Thread(target=self.lab.say, args=("c/drive1/medium", "none")))
        busy.start()
        try:
            time.sleep(0.05)
            for waiter in waiters:
                waiter.start()
            self.lab.read("small/regs/str")
            self.lab.read("paced/drive0/disk.img", 512)
            self.lab.say("small/drive1/medium", "spare")
            still_waiting = sum(waiter.is_alive() for waiter in waiters)
        finally:
            stop.set()
            for thread in (busy, *waiters):
                thread.join()
        return still_waiting

    def test_a_look_lets_the_controller_work_and_ends_on_ctrl_c(self):
        self.big_medium()
        self.lab.say("c/drive0/format", "default")
        self.lab.say("media/big/defects", "scatter count=200000 bits=1-3")
        damage = f"{self.lab.mnt}/media/big/damage"

        def daemon_ticks():
            with open(f"/proc/{self.lab.daemon.pid}/stat", encoding="ascii") as status:
                return sum(map(int, status.read().rsplit(")", 1)[1].split()[11:13]))

        def ticks_of(work):
            before = daemon_ticks()
            work()
            return daemon_ticks() - before

        def interrupted_look():
            before = daemon_ticks()
            with subprocess.Popen(["cat", damage], stdout=subprocess.DEVNULL) as looker:
                await_that(lambda: daemon_ticks() >= before + 3)
                self.lab.read("c/regs/str")
                self.lab.write("c/drive0/disk.img", bytes(256))
                self.assertIsNone(looker.poll())
                looker.send_signal(signal.SIGINT)

        interrupted = ticks_of(interrupted_look)
        whole = ticks_of(lambda: os.stat(damage))
        self.assertLess(interrupted, whole)
        self.lab.say("c/drive0/defects", "lba=5000")
        size = os.stat(damage).st_size
        self.lab.say("c/drive0/defects", "lba=9000")
        self.assertLess(ticks_of(lambda: os.stat(damage)), whole / 4)
        self.assertNotEqual(os.stat(damage).st_size, size)


if __name__ == "__main__":
    main()
