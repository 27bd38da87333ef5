"""Debian's Linux kernel works the CL-SH366 in QEMU, by interrupts and DMA.

$PLATTER_GUEST is a folder in which Debian's linux-image and busybox-static packages have been unpacked.
"""
import glob
import hashlib
import os
import platform
import random
import re
import shutil
import subprocess
import sys

from lab import CHIPS, PLATTER, Case, main

GUEST = os.environ.get("PLATTER_GUEST", "")
KERNELS = glob.glob(f"{GUEST}/boot/vmlinuz-*")
if not KERNELS or not shutil.which("qemu-system-x86_64") or platform.machine() != "x86_64":
    print("SKIP: this needs qemu-system-x86_64 on such a machine, and Debian's kernel in $PLATTER_GUEST")
    sys.exit(77)

# ext4 asks for its checksum by name, not by symbol.
MODULES = ("ata_piix", "sd_mod", "crc32c_generic", "crct10dif_generic", "crc64_rocksoft_generic", "ext4")
INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc; mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
until [ -e /dev/sda ]; do sleep 0.1; done
stty -echo; echo '@@ 0'
while read -r line; do eval "$line" </dev/null; echo "@@ $?"; done
"""


def modules_in_order():
    paths = {os.path.basename(path)[:-3].replace("-", "_"): path
             for path in glob.glob(f"{GUEST}/**/*.ko", recursive=True)}
    order = []

    def add(name):
        if name not in paths or paths[name] in order:
            return
        with open(paths[name], "rb") as module:
            needs = re.search(rb"\0depends=([^\0]*)", module.read())[1].decode()
        for other in needs.replace("-", "_").split(","):
            add(other)
        order.append(paths[name])

    for name in sorted(MODULES, key=lambda name: not name.startswith("crc")):
        add(name)
    return order


def make_initramfs(folder):
    """With this machine's e2fsck, since busybox has none."""
    root = f"{folder}/root"
    for name in "bin", "proc", "dev", "mnt", "modules":
        os.makedirs(f"{root}/{name}")
    busybox = glob.glob(f"{GUEST}/**/bin/busybox", recursive=True)[0]
    shutil.copy(busybox, f"{root}/bin")
    shutil.copy(shutil.which("e2fsck"), f"{root}/bin")
    libraries = subprocess.run(["ldd", f"{root}/bin/e2fsck"], capture_output=True, text=True, check=True).stdout
    for path in re.findall(r"/\S+", libraries):
        os.makedirs(root + os.path.dirname(path), exist_ok=True)
        shutil.copy(path, root + path)
    for number, path in enumerate(modules_in_order()):
        shutil.copy(path, f"{root}/modules/{number:02}.ko")
    with open(f"{root}/init", "w", encoding="ascii") as init:
        init.write(INIT)
    os.chmod(f"{root}/init", 0o755)
    names = subprocess.run(["find", "."], cwd=root, capture_output=True, check=True).stdout
    with open(f"{folder}/initramfs", "wb") as archive:
        subprocess.run([busybox, "cpio", "-o", "-H", "newc"], cwd=root, input=names, stdout=archive, check=True)
    return archive.name


class Linux(Case):
    def boot(self, *more):
        self.guest = subprocess.Popen(
            [PLATTER, "qemu", f"{self.lab.mnt}/c", "--", "qemu-system-x86_64", "-m", "256", "-display", "none",
             "-serial", "stdio", "-no-reboot", "-kernel", KERNELS[0], "-initrd", make_initramfs(self.lab.folder),
             "-append", "console=ttyS0 loglevel=1 panic=-1 no_timer_check cryptomgr.notests", *more],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, errors="replace", bufsize=1)
        self.addCleanup(self.guest.communicate)
        self.addCleanup(self.guest.terminate)
        self.answer()

    def answer(self):
        lines = []
        for line in self.guest.stdout:
            print(line, end="")
            if ended := re.search(r"@@ (\d+)$", line):
                return int(ended[1]), "".join(lines)
            lines.append(line)
        return self.fail("the guest has ended")

    def run_there(self, command, status=0):
        print("#", command)
        self.guest.stdin.write(command + "\n")
        ended, output = self.answer()
        self.assertEqual(ended, status, command)
        return output

    def digest(self, lba, count):
        command = f"dd if=/dev/sda bs={512 * min(count, 128)} iflag=direct,skip_bytes skip={512 * lba}"
        return self.run_there(f"{command} count={max(count // 128, 1)} 2>/dev/null | md5sum").split()[0]

    def test_a_guest_at_work(self):
        self.need("e2fsck")
        disk = self.lab.rig("c", "clsh366", CHIPS["clsh366"], size="cylinders=300 heads=4")
        data = random.Random(16).randbytes(8 << 20)
        first = disk.count - len(data) // 512
        disk.write(first, data)
        self.boot()
        log = self.run_there("dmesg | grep -i -e ata -e sda")
        self.assertRegex(log, f"PLATTERFS CL-SH366.*MWDMA1(?s:.*){disk.count} sectors")

        self.assertEqual(self.digest(first, len(data) // 512), hashlib.md5(data).hexdigest())
        self.assertIn("\ndr 32 =", self.lab.text("c/trace"))
        self.assertIn("\nw command 0xc8\n", self.lab.text("c/trace"))

        self.run_there(r"printf 'n\np\n1\n\n+6M\nw\n' | fdisk /dev/sda >/dev/null; test -e /dev/sda1")
        self.run_there("mke2fs /dev/sda1 >/dev/null && mount -t ext4 /dev/sda1 /mnt")
        self.run_there("cp /bin/busybox /mnt && umount /mnt && e2fsck -fn /dev/sda1")
        self.run_there("mount -t ext4 -o ro /dev/sda1 /mnt && cmp /bin/busybox /mnt/busybox && umount /mnt")

        disk.flaw(f"lba={first + 5} offset=100 bits=9")
        self.assertIn("corrected", self.lab.text("media/c/damage"))
        self.assertEqual(self.digest(first, 16), hashlib.md5(data[:8192]).hexdigest())
        self.assertNotRegex(self.run_there("dmesg"), "Medium Error|lost interrupt|nobody cared|HSM|timeout")

        bad = first + 37
        disk.flaw(f"lba={bad} offset=100 bits=200")
        self.run_there(f"dd if=/dev/sda of=/dev/null bs=64k count=1 iflag=direct,skip_bytes skip={512 * first}", 1)
        self.assertRegex(self.run_there("dmesg | tail -n 20"), f"Medium Error(?s:.*)error, dev sda, sector {bad} ")
        interrupts = self.run_there("grep 'fasteoi.*ata_piix' /proc/interrupts").split()[1]
        self.assertGreater(int(interrupts), len(data) // 65536)

        self.guest.stdin.write("poweroff -f\n")
        self.assertEqual(self.guest.wait(), 0)
        start = int.from_bytes(disk.read(0)[454:458], "little")
        subprocess.run(["e2fsck", "-fn", f"{self.lab.mnt}/{disk.image}?offset={512 * start}"], check=True)


if __name__ == "__main__":
    main()
