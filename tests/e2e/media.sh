# The defects file, clones, and what they cost in the database.
. "$SOURCE/tests/e2e/lib.sh"
mount_lab -o empty
rig c chip=hd63463 'cylinders=200 heads=4' default
defects=media/c/defects
flaws() { sed 's/ *#.*//' "${1:-$defects}"; }

cat >>$defects <<END
cyl=12 head=3 byte=5015 bit=2 bits=9
lba=1 offset=100 bits=64 kind=weak p=0.3 seed=7
scratch head=1 cyl=100-102 byte=10415 bits=300 kind=note
cyl=0 head=0 sector=0 field=id
lba=33 count=2 kind=soft
END
listed="cyl=0 head=0 byte=32 bit=0 bits=56 kind=dropout
        cyl=0 head=0 byte=479 bit=0 bits=64 kind=weak p=0.3 seed=7
        cyl=0 head=1 byte=377 bit=0 bits=2096 kind=soft
        cyl=0 head=1 byte=697 bit=0 bits=2096 kind=soft
        cyl=12 head=3 byte=5015 bit=2 bits=9 kind=flip
        $(printf 'cyl=%d head=1 byte=10415 bit=0 bits=300 kind=note\n' 100 101 102)"
is "$(flaws)" "$listed"
grep -q '^cyl=12 .* # sector 15 data (lba 1647)$' $defects
cp $defects "$T/saved"
: >$defects
is "$(cat $defects)" ""
cat "$T/saved" "$T/saved" >$defects
is "$(flaws)" "$listed"

replace_badly() { printf 'lba=1\nlba=2\nlba=999999\n' >$defects; }
fails ERANGE replace_badly
for line in 'cyl=200 head=0 byte=0' 'cyl=0 head=0 byte=10416' 'lba=0 offset=260' 'lba=25599 count=2' 'lba=0 bits=0' \
    'lba=0 kind=weak p=1.5' 'cyl=0 head=0 sector=32' 'scatter count=1000001' 'scratch head=0 cyl=9-3 byte=0'; do
    refuses ERANGE $defects "$line"
done
for line in 'cyl=0 head=0' 'cyl=0 byte=5' 'lba=0 cyl=0' 'lba=0 p=0.5' 'lba=0 kind=odd' 'cyl=1-2 head=0 byte=0' scatter; do
    refuses EINVAL $defects "$line"
done
remount_lab
is "$(flaws)" "$listed"

# The first draws of SplitMix64 for seed 0 are published: e220a8397b1dcdaf 6e789e6aa1b965f4 06c45d188009454f f88bb8a8724c81ec.
echo 'scatter count=1 bits=1-40 seed=0' >$defects
is "$(flaws)" "$(python3 -c 'bit = 0x06c45d188009454f % 83328
print(f"cyl={0xe220a8397b1dcdaf % 200} head={0x6e789e6aa1b965f4 % 4} byte={bit // 8} bit={bit % 8}",
      f"bits={1 + 0xf88bb8a8724c81ec % 40} kind=flip")')"
echo 'scatter count=100000 bits=1-40 seed=1' >$defects
cp $defects "$T/many"
cp "$T/many" $defects
remount_lab
cmp $defects "$T/many"
[ "$(wc -l <"$T/many")" -gt 99900 ] || fail "flaws were lost"
echo lba=7 >$defects

size() { unmount_lab; bytes=$(stat -c %s "$DB"); mount_lab; }
size
[ "$bytes" -lt $((6553600 / 10)) ] || fail "a formatted medium takes $bytes bytes"
head -c 6553600 /dev/urandom >"$T/one"
head -c 6553600 /dev/urandom >"$T/two"
cp "$T/one" c/drive0/disk.img
size
full=$bytes
[ "$full" -lt $((6553600 * 3 / 2)) ] || fail "a full medium takes $full bytes"
for i in {1..20}; do echo "clone c copy$i"; done >ctl
size
[ $((bytes - full)) -lt 20000 ] || fail "twenty clones take $((bytes - full)) bytes"

# Each goes its own way, and a revert brings one back under an open file.
echo copy1 >c/drive1/medium
: >c/drive1/defects
echo 'sector_size=512' >c/drive0/format
cmp "$T/one" c/drive1/disk.img
cp "$T/two" c/drive1/disk.img
is "$(wc -l <media/copy2/defects)" 1
exec 3<c/drive0/disk.img
echo 'revert c copy1' >ctl
has c/drive0/stats sectors_read=0
cmp "$T/two" - <&3
exec 3<&-
echo 'revert copy1 copy2' >ctl
fails EIO cat c/drive1/sectors/0/0/7
cmp -i 2048 "$T/one" c/drive1/disk.img
# A refused line takes back no more than its own file did since the revert.
exec 3>>$defects
echo 'lba=8 kind=note' >&3
echo 'revert c copy2' >ctl
echo 'lba=9 kind=note' >&3
if echo nonsense >&3 2>/dev/null; then fail "nonsense was taken"; fi
exec 3>&-
cmp $defects media/copy2/defects
echo 'revert c copy1' >ctl
cp "$T/two" c/drive0/disk.img
: >$defects
echo 'medium small cylinders=1 heads=1' >ctl
refuses EMEDIUMTYPE ctl 'revert c small'
echo write_protect=1 >media/c/info
refuses EROFS ctl 'revert c copy2'
echo lba=9 kind=note >>$defects

# Space comes back.
echo none >c/drive1/medium
for i in {1..20}; do echo "remove copy$i"; done >ctl
size
[ "$bytes" -lt $((full + full / 20)) ] || fail "$bytes bytes are left"
cmp "$T/two" c/drive0/disk.img
has media/c/info write_protect=1
is "$(stat -c %s media/c/surface.png) $(hex media/c/surface.png 1 3)" "$(wc -c <media/c/surface.png) 50 4e 47"
"$PLATTER" check "$DB" >/dev/null
