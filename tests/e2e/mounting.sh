# What a mount refuses, in one line and with nothing changed; odd paths; ro and snapshot; other users.
. "$SOURCE/tests/e2e/lib.sh"
need sqlite3
cd "$T"
mkdir other

# no_mount WORDS COMMAND...
no_mount() {
    local before out
    before=$(ls -A . other; cksum -- *.db)
    if out=$("${@:2}" 2>&1); then fail "'${*:2}' mounted"; fi
    [[ $out == platterfs:*"$1"* && $out != *$'\n'* ]] || fail "it said: $out"
    is "$(ls -A . other; cksum -- *.db)" "$before"
}

echo 'some notes' >text.db
sqlite3 foreign.db 'PRAGMA journal_mode = WAL; CREATE TABLE t (x)' >/dev/null
no_mount 'not a platterfs database' "$PLATTERFS" text.db other
no_mount 'not a platterfs database' "$PLATTERFS" foreign.db other
no_mount 'own mount point' "$PLATTERFS" other/inside.db other
no_mount 'make that folder' "$PLATTERFS" new.db nowhere
no_mount 'not a folder' "$PLATTERFS" other text.db
no_mount 'No such file' "$PLATTERFS" -o ro new.db other
if unshare -m true 2>/dev/null; then
    no_mount /dev/fuse unshare -m sh -c 'mount -t tmpfs none /dev && exec "$0" new.db other' "$PLATTERFS"
else
    echo "SKIP: hiding /dev/fuse needs root"
fi

mount_lab -o empty
rig c chip=hd63463 'cylinders=20 heads=2' default
echo first >c/drive0/disk.img
cd "$T"
ln -s lab.db link
while [ -s lab.db-wal ]; do sleep 0.02; done # until the idle writer has folded its log into the file
no_mount "already mounted on $MNT" "$PLATTERFS" link other
unmount_lab
cp lab.db newer.db
sqlite3 newer.db 'PRAGMA user_version = 3'
no_mount 'format version 3' "$PLATTERFS" newer.db other
head -c 8192 lab.db >cut.db
no_mount damaged "$PLATTERFS" cut.db other

before=$(cksum <lab.db)
mount_lab -o ro
"$PLATTERFS" -o snapshot "$DB" "$T/other"
is "$(head -c 5 c/drive0/disk.img; cat c/regs/str)" first0x00
for file in c/drive0/disk.img c/drive0/tracks/0/0/cells; do refuses EROFS $file x; done
refuses EROFS c/drive0/defects lba=0
refuses EROFS c/drive0/medium none
refuses EROFS c/drive0/format default
refuses EROFS ctl 'clone c d'
cd "$T/other"
head -c 300000 /dev/urandom | tee "$T/data" >c/drive0/disk.img
printf 'clone c d\nremove c\nremove c\ncontroller e chip=hd63463\n' >ctl
echo d >e/drive0/medium
cmp -n 300000 "$T/data" e/drive0/disk.img
is "$(head -c 5 "$MNT/c/drive0/disk.img")" first
unmount_lab
is "$(cksum <lab.db)" "$before"

# A snapshot keeps its view while a writer comes and goes.
mount_lab
echo 'sectors=20' >c/drive0/format
unmount_lab
cmp other/e/drive0/sectors/19/1/31 <(printf 'N%.0s' {1..256})
fusermount3 -u other

# The daemon keeps none of its caller's locks and pipes, with any option; and a status of 0 means that it is mounted.
mkfifo pipe
for option in ro auto_unmount max_read=8192 allow_root aligned fsname=x subtype=x noexec,sync blksize=512 blkdev \
    kernel_cache uid=1 umask=0 entry_timeout=1 fd=3 rootmode=0 max_read=x; do
    timeout 20 cat pipe &
    if said=$(flock job.lock "$PLATTERFS" -o $option "$DB" "$MNT" 2>&1 3>pipe | timeout 20 cat); then
        is "$(cat "$MNT/c/chip")" hd63463
        flock -n job.lock true || fail "-o $option keeps its caller's lock"
        wait $!
        unmount_lab
    else
        [ $? != 124 ] || fail "-o $option keeps its caller's output open"
        [[ -n $said && ! -e $MNT/ctl ]] || fail "-o $option failed without a word, or mounted"
        wait $!
    fi
done

mkdir -- "it's \"odd\", é?#%41"
cd -- "it's \"odd\", é?#%41"
mkdir 'm nt,\'
"$PLATTERFS" -o empty 'file:a b,c?.db' 'm nt,\'
echo 'medium m model=st225' | "$PLATTER" put 'file:a b,c?.db' ctl
is "$(ls 'm nt,\/media')" m
fusermount3 -u 'm nt,\'
flock 'file:a b,c?.db-lock' true
"$PLATTER" ls 'file:a b,c?.db' | grep -q '^medium m '

[ "$(id -u)" = 0 ] && command -v setpriv >/dev/null || { echo "SKIP: trying other users needs root"; exit 0; }
as_nobody() { setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; }
chmod 755 "$T"
mount_lab
if as_nobody cat "$MNT/README" >/dev/null 2>&1; then fail "another user got in without allow_other"; fi
remount_lab -o allow_other
is "$(as_nobody cat "$MNT/c/regs/str")" 0x00
if as_nobody sh -c 'echo 8 >"$0/c/regs/cmr"' "$MNT" 2>/dev/null; then fail "another user wrote"; fi
unmount_lab

# As an ordinary user, with a /dev/fuse of the usual mode in a private mount namespace.
mkdir -p user/mnt
cp "$PLATTERFS" "$PLATTER" user
chown -R 65534 user
chmod 444 lab.db
export -f as_nobody
unshare -m bash -ec '
    mkdir dev; mount -t tmpfs none dev; mknod -m 666 dev/fuse c 10 229; mount --bind dev/fuse /dev/fuse; cd user
    as_nobody bash -ec "
        ./platterfs lab.db mnt; echo mine >mnt/hd63463/drive0/disk.img; fusermount3 -u mnt; flock lab.db-lock true
        ./platter cat lab.db hd63463/drive0/sectors/0/0/0 | grep -qa mine
        ./platterfs ../lab.db mnt 2>&1 | grep -q -- \"-o ro\"
        ./platterfs -o snapshot ../lab.db mnt; echo x >mnt/c/drive0/disk.img; fusermount3 -u mnt"'
