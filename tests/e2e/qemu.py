"""platter qemu: SeaBIOS boots from the chip, and what goes wrong on either side is said in one line."""
import errno
import os
import signal
import subprocess

from lab import CHIPS, PLATTER, Case, main, platter

QEMU = ["qemu-system-x86_64", "-nodefaults", "-display", "none", "-debugcon", "stdio"]
QEMU += ["-device", "isa-debug-exit,iobase=0xf4"]

# Writes itself to the third sector by INT 13h, and prints "0" plus the BIOS's status.
COPY_ITSELF = bytes.fromhex("31c0 8ec0 b80103 b90300 b600 bb007c cd13 88e0 0430 e6e9")
EXIT_33 = bytes.fromhex("b010 e6f4")
HALT = bytes.fromhex("f4 ebfd")
# Asks the BIOS for the third sector, for ever.
KEEP_READING = bytes.fromhex("b80102 b90300 ba8000 bb0080 cd13 ebf0")


def boot_sector(code):
    return code.ljust(510, b"\0") + b"\x55\xaa"


class Guests(Case):
    def setUp(self):
        super().setUp()
        self.need(QEMU[0])
        self.disk = self.lab.rig("c", "clsh366", CHIPS["clsh366"], size="cylinders=40 heads=2")
        self.command = [PLATTER, "qemu", f"{self.lab.mnt}/c", "--", *QEMU]

    def start(self, ending):
        """Returns once the guest has been told that its sector is written."""
        self.sector = boot_sector(COPY_ITSELF + ending)
        self.disk.write(0, self.sector)
        process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        self.assertEqual(process.stdout.read(1), b"0")
        return process

    def qemu_of(self, process):
        return int(subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True, check=True).stdout)

    def assert_one_line(self, process, status, words):
        said = process.stderr.read().decode()
        self.assertEqual(process.wait(), status, said)
        self.assertRegex(said, f"^platter: [^\n]*{words}[^\n]*\n$")

    def test_seabios_boots_and_the_status_is_qemus(self):
        for more, mode in ((), "instant"), (("-M", "q35", "-m", "size=0.25G"), "instant"), (("-m", "48"), "real"):
            with self.subTest(more):
                self.lab.say("c/clock", f"mode={mode}")
                self.disk.write(0, boot_sector(COPY_ITSELF + EXIT_33) + bytes(1024))
                self.lab.write("c/trace", b"", flags=os.O_TRUNC)
                run = subprocess.run([*self.command, *more], stdin=subprocess.DEVNULL, capture_output=True, check=False)
                self.assertEqual((run.returncode, run.stdout, run.stderr), (33, b"0", b""))
                self.assertIn("w command 0x30\n", self.lab.text("c/trace"))
                self.assertEqual(self.disk.read(2), self.disk.read(0))

    def test_the_power_fails_under_a_guest(self):
        self.disk.write(0, boot_sector(COPY_ITSELF + EXIT_33))
        self.lab.say("c/drive0/power", "cut after=0 byte=300")
        run = subprocess.run(self.command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        self.assertEqual((run.returncode, len(run.stdout), run.stderr), (33, 1, b""))
        self.assertNotEqual(run.stdout, b"0", "the BIOS is told")
        self.lab.say("c/drive0/power", "on")
        self.assertIsNone(self.disk.read(2))

    def test_the_guest_has_the_chip_to_itself(self):
        self.start(HALT)
        with self.refused(errno.EBUSY):
            self.disk.read(0)
        second = subprocess.run(self.command, capture_output=True, check=False)
        self.assertEqual(second.returncode, 2)
        self.assertIn(b"in another guest", second.stderr)
        with self.refused(errno.EBUSY):
            self.disk.read(0)

    def test_qemu_is_killed_in_mid_command(self):
        self.need("pgrep")
        process = self.start(KEEP_READING)
        os.kill(self.qemu_of(process), signal.SIGKILL)
        self.assert_one_line(process, 128 + signal.SIGKILL, "QEMU was killed")
        self.assertEqual(self.disk.read(2), self.sector)

    def test_the_daemon_is_killed(self):
        for ending in HALT, KEEP_READING:
            self.disk.write(2, bytes(512))
            process = self.start(ending)
            self.lab.kill()
            self.assert_one_line(process, 2, "has died")
            self.lab.detach()
            self.lab.mount()
            self.assertEqual(self.disk.read(2), self.sector)

    def test_the_controller_is_removed(self):
        process = self.start(HALT)
        self.lab.say("ctl", "remove c")
        self.assert_one_line(process, 2, "has been removed")

    def test_signals_to_platter_end_qemu(self):
        for number, status in (signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL):
            process = self.start(HALT)
            process.send_signal(number)
            self.assertEqual(process.stdout.read(), b"", "QEMU has closed its output")
            self.assertEqual(process.wait(), status)


class Refusals(Case):
    def refusal(self, controller, *words):
        run = platter("qemu", f"{self.lab.mnt}/{controller}", *words, text=True)
        self.assertEqual(run.returncode, 2)
        self.assertRegex(run.stderr, "^platter: [^\n]*\n$")
        return run.stderr

    def test_wrong_chips(self):
        for name, keys, words in (("amd", "chip=am9580", "is the am9580"), ("xt", "chip=clsh366 host=xt", "host=xt"),
                                  ("narrow", "chip=clsh366 bus=8", "bus=8"), ("empty", "chip=clsh366", "is empty"),
                                  ("bare", "chip=clsh366 firmware=none", "no firmware")):
            self.lab.say("ctl", f"controller {name} {keys}")
            self.assertIn(words, self.refusal(name, "--", "true"))
        self.assertIn("no controller", self.refusal("media", "--", "true"))

    def test_wrong_commands(self):
        disk = self.lab.rig("c", "clsh366")
        self.assertIn("usage", self.refusal("c", "true"))
        self.assertIn("cannot run no-such-qemu", self.refusal("c", "--", "no-such-qemu"))
        self.assertIn("has no x-pci-proxy-dev", self.refusal("c", "--", "echo", 'name "e1000", bus PCI', "--help"))
        self.assertIn("-daemonize", self.refusal("c", "--", "true", "--daemonize"))
        self.assertIn("share=on", self.refusal("c", "--", "true", "-machine", "pc,memory-backend=own"))
        self.assertEqual(platter("qemu", f"{self.lab.mnt}/c", "--", "sh", "-c", "exit 7").returncode, 7)
        self.assertIsNotNone(disk.read(0))


if __name__ == "__main__":
    main()
