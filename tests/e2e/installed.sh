# `meson install` into a scratch prefix, and what a stranger then does with it. $1 is the build folder.
. "$SOURCE/tests/e2e/lib.sh"
need meson pkg-config cc c++ nm
cd "$T"
# The log of a real install may be root's, and `ninja uninstall` needs it.
log=$1/meson-logs/install-log.txt
[ ! -e "$log" ] || mv "$log" "$log.real"
DESTDIR=$T/root meson install -C "$1" --no-rebuild --quiet
rm "$log"
[ ! -e "$log.real" ] || mv "$log.real" "$log"
found() { find "$T/root" -name "$1" | grep . || fail "$1 was not installed"; }
for file in platter.1 platterfs.1 platter.h tree.md; do found $file >/dev/null; done
bin=$(dirname "$(found platterfs | grep /bin/)")
"$SOURCE/tools/tour" "$bin/platterfs" >tour.txt 2>&1 || fail "$(cat tour.txt)"
has tour.txt 'Hello from 1987' corrected=1

[ -z "$PLATTER_PLUGIN" ] || is "$(nm -D --defined-only "$(found nbdkit-platter-plugin.so)" | awk '$2 == "T" { print $3 }')" plugin_init

library=$(found libplatter.so.1)
is "$(nm -D --defined-only "$library" | awk '$2 == "T" || $2 == "D" { print $3 }' | sort)" \
    "$(grep -A1 ^PLATTER_API "$(found platter.h)" | grep -o 'platter_[a-z_]*(' | tr -d '(' | sort -u)"
if ldd "$library" | grep -q fuse; then fail "the library needs FUSE"; fi

export PKG_CONFIG_PATH=$(dirname "$(found platter.pc)") LD_LIBRARY_PATH=$(dirname "$library")
read -ra flags < <(pkg-config --define-variable=prefix="$(dirname "$bin")" --cflags --libs platter)
cc -std=c99 -Wall -Wextra -Wpedantic -Werror "$SOURCE/tools/examples/embed.c" "${flags[@]}" -o embed-c
c++ -x c++ -Wall -Wextra -Wpedantic -Werror "$SOURCE/tools/examples/embed.c" "${flags[@]}" -o embed-c++

mkdir -p emulator/subprojects
ln -s "$SOURCE" emulator/subprojects/platterfs
cp "$SOURCE/tools/examples/embed.c" emulator
sed -n '/^```meson/,/^```$/{/```/!p}' "$SOURCE/docs/library.md" >emulator/meson.build
meson setup emulator/build emulator --force-fallback-for=platterfs --buildtype=plain >log || fail "$(cat log)"
ninja -C emulator/build >log || fail "$(cat log)"
for program in ./embed-c ./embed-c++ emulator/build/embed; do
    is "$($program)" "$(sed -n '/^```text/,/^```$/{/```/!p}' "$SOURCE/docs/library.md")"
done

sed "s|exec \".*/platterfs\"|exec \"$bin/platterfs\"|" "$(found mount.platterfs)" >helper
sh helper "$DB" "$MNT" -n -o rw,noauto,user,nosuid,nofail,x-systemd.automount,empty
is "$(ls "$MNT")" "README ctl errors media"
echo 'medium mine model=st225' >"$MNT/ctl"

. "$(found platter | grep completions)"
COMP_WORDS=(platter export "$DB" m) COMP_CWORD=3
_platter "$bin/platter"
is "${COMPREPLY[*]}" mine
COMP_WORDS=(platterfs -o ro,sn) COMP_CWORD=2
_platterfs
is "${COMPREPLY[*]}" ro,snapshot
