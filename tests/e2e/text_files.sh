# The rules that all text files share, the errnos, and the modes.
. "$SOURCE/tests/e2e/lib.sh"
mount_lab -o empty
is "$(ls)" "README ctl errors media"
rig c chip=hd63463 'cylinders=20 heads=2' default
cd c

written() { : >trace; "$@"; sed -n 's/^w dtr //p' trace; }
to_dtr() { printf "$1" >regs/dtr; }
is "$(written to_dtr '31 0x1f 0X1F 1Fh 1fH $1F 0b11111 0bh 00 09\n')" "0x1f 0x1f 0x1f 0x1f 0x1f 0x1f 0x1f 0x0b 0x00 0x09"
is "$(written to_dtr '\xef\xbb\xbf1\t2 # three\r\n\r\n# four\n5')" "0x01 0x02 0x05"
in_pieces() { { printf 0x; /bin/true; printf '1'; printf '2 3\n4'; } >regs/dtr; }
is "$(written in_pieces)" "0x12 0x03 0x04"
for value in 1f 010 -1 0x '1 2 x'; do is "$(written refuses EINVAL regs/dtr "$value")" ""; done
refuses EINVAL regs/dtr 1f
grep -q '^c/regs/dtr: EINVAL: .*0x1f' ../errors
refuses ERANGE regs/dtr 256
refuses ERANGE regs/dtr 99999999999999999999999
fails EINVAL to_dtr '\xff\xfe1\0\n\0'
fails EINVAL dd if=/dev/zero of=regs/dtr bs=300k count=1
# Earlier lines stand, and later ones fail. With no newline, it is the close that fails.
three_lines() { { echo 1; echo x; echo 2; } >regs/dtr 2>/dev/null || true; }
is "$(written three_lines)" 0x01
printf zz >"$T/unended"
fails EINVAL cp "$T/unended" regs/dtr

# Opening, truncating, listing and stat touch nothing; each read at offset 0 is one cycle.
: >trace; : >regs/cmr; ls -lR . >/dev/null; truncate -s 0 regs/dtr; cat state >/dev/null
is "$(cat trace)" ""
cat regs/str regs/str >/dev/null
is "$(grep -c '^r str' trace)" 2
is "$(stat -c '%a %s' regs/str regs/cmr regs/dtr buffers/dbuf0 dma drive0/tracks/0/0/cells)" "444 0 200 0 644 0 644 256 644 0 644 20832"
if cat regs/cmr 2>/dev/null || append_line regs/str 0 2>/dev/null; then fail "the modes do not hold"; fi
fails ENOENT append_line regs/nothing 0
fails EPERM rm -f state
fails EPERM mkdir ../media/new
fails EPERM mv ../c ../d
is "$(ls drive0/tracks | sed -n '1p;$p') $(ls drive0/sectors/19/1 | sed -n '1p;$p')" "0000 0019 000 031"
[ ! -e drive0/tracks/20 ] && [ ! -e drive0/sectors/0/0/32 ] && [ ! -e memory ] || fail "a file that cannot exist does"

cd ..
echo 'MEDIUM m  Cylinders = 010 HEADS=0x2 Encoding=RLL27 rate=7500000' >ctl
has media/m/info cylinders=10 heads=2 encoding=rll27 table=wd track_bytes=15625 formatted=0
echo 'medium real model=st251' >ctl
has media/real/info cylinders=820 heads=6 seek_average_us=40000
for line in 'frobnicate x' 'medium x' 'medium x cylinders=1 heads=1 heads=1' 'medium x cylinders=1 heads=1 colour=red' \
    'medium .x model=st225' 'medium a/b model=st225' 'medium é model=st225' "medium $(printf 'x%.0s' {1..65}) model=st225" \
    'medium x model=st999' 'medium x model=st225 sectoring=hard' 'controller x' 'controller x chip=z80' 'clone m' 'remove m c'; do
    refuses EINVAL ctl "$line"
done
for line in 'medium x cylinders=4097 heads=1' 'medium x cylinders=1 heads=0' 'medium x cylinders=1 heads=1 rpm=30'; do
    refuses ERANGE ctl "$line"
done
refuses EEXIST ctl 'medium m model=st225'
refuses EEXIST ctl 'controller media chip=hd63463'
refuses ENOENT ctl 'remove x'
refuses EBUSY ctl 'remove media/c'
refuses EBUSY c/drive1/medium c
refuses ENOENT c/drive1/medium x
refuses EMEDIUMTYPE c/drive1/medium m
refuses ENOMEDIUM c/drive1/format default
fails ENOMEDIUM cat c/drive1/disk.img
refuses ENOMEDIUM c/drive1/defects lba=0
refuses EMEDIUMTYPE media/m/defects lba=0
refuses ERANGE c/drive0/format 'sectors=40'
refuses EINVAL c/drive0/format 'check=rs88'
is "$(ls media)" "c m real"
has c/drive0/format formatted=1 sectors=32

# A blank medium has no disk; `remove` takes the controller first, and leaves its medium.
echo real >c/drive1/medium
is "$(cat c/drive1/format; stat -c %s c/drive1/disk.img)" "formatted=0 0"
refuses EMEDIUMTYPE c/drive1/format adopt=1
fails EMEDIUMTYPE cat c/drive1/sectors/0/0/0
exec 3<c/drive0/disk.img
echo 'remove c' >ctl
if head -c 1 <&3 >/dev/null 2>&1; then fail "a removed controller still reads"; fi
exec 3<&-
printf 'remove c\nremove media/m\n' >ctl
remount_lab
is "$(ls . media)" ".: README ctl errors media media: real"

for i in {1..70}; do echo "bad$i" >ctl 2>/dev/null || true; done
is "$(wc -l <errors) $(grep -c bad70 errors)" "64 1"
