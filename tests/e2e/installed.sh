# `meson install` into a scratch prefix, and what a stranger then does with it. $1 is the build folder.
. "$SOURCE/tests/e2e/lib.sh"
need meson pkg-config cc c++ nm cmake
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
is "$(nm -D --defined-only "$library" | awk '{ print $3 }' | sort)" \
    "$(grep ^PLATTER_API "$(found platter.h)" | grep -o 'platter_[a-z_]*(' | tr -d '(' | sort -u)"
if ldd "$library" | grep -q fuse; then fail "the library needs FUSE"; fi

export PKG_CONFIG_PATH=$(dirname "$(found platter.pc)") LD_LIBRARY_PATH=$(dirname "$library")
read -ra flags < <(pkg-config --define-variable=prefix="$(dirname "$bin")" --cflags --libs platter)
page=$SOURCE/docs/library.md
# block LANGUAGE N: the page's Nth block in that language.
block() { awk -v start="\`\`\`$1" -v n="$2" '/^```$/ { on = 0 } on { print } $0 == start { on = ++seen == n }' "$page"; }
# The page has two whole programs, and then an excerpt. What each prints follows it.
block c 1 >first.c
block c 2 >rewind.c
[[ $(<"$(found archimedes.c)") == *"$(block c 3)"* ]] || fail "the page's excerpt is not in archimedes.c"
is "$(block c 4)" ""
number=0
for program in first.c rewind.c "$(found archimedes.c)" "$(found embed.c)"; do
    cc -std=c99 -Wall -Wextra -Wpedantic -Werror "$program" "${flags[@]}" -o as-c
    c++ -x c++ -Wall -Wextra -Wpedantic -Werror "$program" "${flags[@]}" -o as-c++
    number=$((number + 1))
    is "$(./as-c)" "$(block text $number)"
    is "$(./as-c++)" "$(block text $number)"
done

# CMake gets a copy of the installed tree in another place, and no help from the environment.
mkdir -p emulator/subprojects
cp first.c emulator/emulator.c
cp -a "$(dirname "$bin")" "$T/moved here"
block cmake 1 >emulator/CMakeLists.txt
cmake -S emulator -B cmake-build -DCMAKE_PREFIX_PATH="$T/moved here" >log 2>&1 || fail "$(cat log)"
cmake --build cmake-build >log 2>&1 || fail "$(cat log)"
is "$(env -u LD_LIBRARY_PATH cmake-build/emulator)" "$(block text 1)"
env -u LD_LIBRARY_PATH ldd cmake-build/emulator | grep -q 'moved here' || fail "CMake found another library"
sed -i 's/platter 1\.1/platter 1.99/' emulator/CMakeLists.txt
if cmake -S emulator -B cmake-later -DCMAKE_PREFIX_PATH="$T/moved here" >log 2>&1; then fail "it passes for 1.99"; fi

# The subproject has nothing but the C library, and so is also the test of such a build on this system.
ln -s "$SOURCE" emulator/subprojects/platterfs
block meson 1 >emulator/meson.build
meson setup emulator/build emulator --force-fallback-for=platterfs --buildtype=plain \
    -Dplatterfs:zlib=disabled -Dplatterfs:png=disabled >log || fail "$(cat log)"
ninja -C emulator/build >log || fail "$(cat log)"
is "$(env -u LD_LIBRARY_PATH emulator/build/emulator)" "$(block text 1)"
alone=emulator/build/subprojects/platterfs/src/api
if nm -D --undefined-only $alone/libplatter.so | grep -E 'pthread|sqlite|clock_gettime|png|inflate'; then
    fail "the library alone needs more than it should"
fi
cc "$SOURCE/tests/portable/tour.c" "${flags[@]}" -o tour
is "$(LD_LIBRARY_PATH=$alone ./tour store zlib png)" "$(./tour)"

# A program may have a locale that writes 0,5.
if localedef -i de_DE -f ISO-8859-1 "$T/de_DE" 2>/dev/null; then
    is "$(LOCPATH=$T LC_ALL=de_DE env printf %.1f 1)" 1,0
    is "$(LOCPATH=$T LC_ALL=de_DE ./tour)" "$(./tour)"
else
    echo 'SKIP: a German locale needs the package locales'
fi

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
