# Sourced by every end-to-end test. It gives a scratch folder $T, a database $DB and a mount point $MNT, and cleans up.
# $PLATTERFS and $PLATTER are the programs, $SOURCE the source tree, $PLATTER_VECTORS other people's test files.
set -eEu -o pipefail
export LC_ALL=C PATH=$PATH:/usr/sbin:/sbin

skip() { echo "SKIP: $*"; exit 77; }
fail() { echo "FAIL: line ${BASH_LINENO[-2]}: $*" >&2; exit 1; }
trap 'echo "FAIL: line $LINENO: $BASH_COMMAND" >&2' ERR

[ -r /dev/fuse ] && [ -w /dev/fuse ] || skip "/dev/fuse cannot be opened"
T=$(mktemp -d) DB=$T/lab.db MNT=$T/mnt
mkdir "$MNT"

cleanup() {
    local status=$? point
    cd /
    [ $status = 0 ] || [ $status = 77 ] || tail -n 5 "$MNT/errors" >&2 || true
    for point in "$T"/*; do fusermount3 -uz "$point" 2>/dev/null || true; done
    for point in "$T"/*-lock; do [ ! -e "$point" ] || flock -w 20 "$point" true; done
    rm -rf "$T"
    exit $status
}
trap cleanup EXIT

need() { local tool; for tool; do command -v "$tool" >/dev/null || skip "$tool is not installed"; done; }
need_vectors() { [ -d "${PLATTER_VECTORS:-}" ] || skip "\$PLATTER_VECTORS does not name the folder of test vectors"; }

# Each leaves you in the mount, or after unmount_lab in $T. Arguments go to platterfs: `mount_lab -o empty` is quickest.
mount_lab() { "$PLATTERFS" "$@" "$DB" "$MNT"; cd "$MNT"; }
unmount_lab() { cd "$T"; fusermount3 -u "$MNT"; flock "$DB-lock" true; }
remount_lab() { unmount_lab; mount_lab "$@"; }

# rig NAME 'CONTROLLER KEYS' 'MEDIUM KEYS' ['FORMAT KEYS']: a controller with a medium in drive0, both called NAME.
rig() {
    printf 'controller %s %s\nmedium %s %s\n' "$1" "$2" "$1" "$3" >"$MNT/ctl"
    echo "$1" >"$MNT/$1/drive0/medium"
    [ $# -lt 4 ] || echo "$4" >"$MNT/$1/drive0/format"
}

# is ACTUAL EXPECTED; runs of blanks and newlines count as one blank.
is() {
    local -a got wanted
    read -rd '' -a got <<<"$1" || true
    read -rd '' -a wanted <<<"$2" || true
    [ "${got[*]}" = "${wanted[*]}" ] || fail "got '${got[*]}', wanted '${wanted[*]}'"
}

# has FILE LINE...: each is a whole line of the file.
has() {
    local text line
    text=$(cat "$1")
    for line in "${@:2}"; do grep -qxF -- "$line" <<<"$text" || fail "$1 lacks '$line':"$'\n'"$(head -n 40 <<<"$text")"; done
}

# key FILE KEY: prints its value.
key() { sed -n "s/^$2=//p" "$1"; }

# fails ERRNO COMMAND...: the command fails, and `errors` names that errno.
fails() {
    : >"$MNT/errors"
    if "${@:2}" >/dev/null 2>&1; then fail "'${*:2}' succeeded"; fi
    grep -q ": $1: " "$MNT/errors" || fail "'${*:2}' did not give $1: $(cat "$MNT/errors")"
}

# refuses ERRNO FILE LINE
append_line() { echo "$2" >>"$1"; }
refuses() { fails "$1" append_line "$2" "$3"; }

# hex FILE OFFSET COUNT
hex() { od -An -v -tx1 -j "$2" -N "$3" "$1" | xargs; }
