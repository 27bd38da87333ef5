# ext2 on disk.img survives a remount, on each interface.
. "$SOURCE/tests/e2e/lib.sh"
need mke2fs e2fsck debugfs
mount_lab -o empty
mkdir "$T/files"
seq 40000 >"$T/files/numbers"

rig st506 chip=am9580 'cylinders=40 heads=4' default
rig floppy 'chip=am9580 bus=8' model=floppy720 default
rig esdi chip=am9590 'cylinders=20 heads=4 rate=10000000 encoding=nrz sector_bytes=595' check=rs_single
for name in st506 floppy esdi; do mke2fs -qF -t ext2 -d "$T/files" $name/drive0/disk.img; done

remount_lab
for name in st506 floppy esdi; do
    e2fsck -fn $name/drive0/disk.img
    debugfs -R 'cat numbers' $name/drive0/disk.img | cmp - "$T/files/numbers"
    layout=$(cat $name/drive0/format)
    echo adopt=1 >$name/drive0/format
    is "$(cat $name/drive0/format)" "$layout"
done
