# ext2 on disk.img survives a remount, with each length of ECC, on hard and soft sectors.
. "$SOURCE/tests/e2e/lib.sh"
need mke2fs e2fsck debugfs
mount_lab -o empty
mkdir "$T/files"
seq 40000 >"$T/files/numbers"

medium='cylinders=30 heads=4 rate=10000000 encoding=nrz'
rig ecc32 'chip=hd64950 bus=8' "$medium" 'check=ecc32 sector_size=1024'
rig ecc48 chip=hd64950 "$medium" 'check=ecc48 interleave=2'
rig ecc56 chip=hd64950 "$medium sector_bytes=612" default
for name in ecc32 ecc48 ecc56; do mke2fs -qF -t ext2 -d "$T/files" $name/drive0/disk.img; done

remount_lab
for name in ecc32 ecc48 ecc56; do
    has $name/drive0/format check=$name corrects=11
    e2fsck -fn $name/drive0/disk.img
    debugfs -R 'cat numbers' $name/drive0/disk.img | cmp - "$T/files/numbers"
done
