# ext2 on disk.img survives a remount, on each kind of drive and of sectoring.
. "$SOURCE/tests/e2e/lib.sh"
need mke2fs e2fsck debugfs
mount_lab -o empty
mkdir "$T/files"
seq 30000 >"$T/files/numbers"

rig rll chip=um83c001 'cylinders=20 heads=4 rate=7500000 encoding=rll27' default
rig wd chip=um83c001 'cylinders=300 heads=1' 'style=wd1003 interleave=3'
rig marks chip=um83c001 'cylinders=20 heads=3 rate=10000000 encoding=nrz' default
rig hard chip=um83c001 'cylinders=20 heads=3 rate=10000000 encoding=nrz sector_bytes=595' check=ecc32
rig odd 'chip=um83c001 xtal=15000000' 'cylinders=2 heads=1'
refuses EMEDIUMTYPE odd/drive0/format default
rig even chip=um83c001 'cylinders=2 heads=1' default
echo none >even/drive0/medium
echo even >odd/drive0/medium
fails EMEDIUMTYPE cat odd/drive0/setup
rig floppy 'chip=um83c001 xtal=15000000' model=floppy720 default
names='rll wd marks hard floppy'
for name in $names; do mke2fs -qF -t ext2 -d "$T/files" "$name/drive0/disk.img"; done

remount_lab
for name in $names; do
    e2fsck -fn "$name/drive0/disk.img"
    debugfs -R 'cat numbers' "$name/drive0/disk.img" | cmp - "$T/files/numbers"
    layout=$(cat "$name/drive0/format")
    echo adopt=1 >"$name/drive0/format"
    is "$(cat "$name/drive0/format")" "$layout"
done
