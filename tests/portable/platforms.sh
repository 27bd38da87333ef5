#!/bin/bash
# Builds for the other platforms, as docs/library.md says to, and holds what runs there to what runs here.
#     tests/portable/platforms.sh BUILD [wasi|mingw|musl|no_fuse...]
# BUILD is an ordinary build folder. `tools/setup ci` installs the compilers. The DLL is run too if wine is installed.
set -eu -o pipefail
source=$(cd "$(dirname "$0")/../.." && pwd)
build=$(cd "$1" && pwd)
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

programs=(tools/examples/embed.c tools/examples/archimedes.c tests/portable/tour.c)
quietly() { "$@" >log 2>&1 || { tail -n 40 log; exit 1; }; }

# install_alone NAME OPTION...: the library alone, installed into the folder NAME.
install_alone() {
    quietly meson setup "$1-build" "$source" -Dstore=disabled -Dprograms=disabled -Dwerror=true -Doptimization=1 \
        -Ddebug=false --prefix "$scratch/$1" "${@:2}"
    quietly meson install -C "$1-build"
}

# link_programs NAME SUFFIX COMPILER...: each program, against what was installed there.
link_programs() {
    local program flags
    read -ra flags < <(PKG_CONFIG_LIBDIR=$1/lib/pkgconfig pkg-config --static --cflags --libs platter)
    mkdir -p "$1/bin"
    for program in "${programs[@]}"; do
        "${@:3}" -Wall -Wextra -Werror "$source/$program" "${flags[@]}" -o "$1/bin/$(basename "$program" .c)$2"
    done
}

# compare NAME SUFFIX RUNNER...
compare() {
    local name
    for name in embed archimedes tour; do
        (cd "$1/bin" && "${@:3}" "./$name$2" store zlib png) | tr -d '\r' >"$1/$name.txt"
        diff "here/$name.txt" "$1/$name.txt"
    done
    echo "$1: the examples, and $(wc -l <here/tour.txt) lines of the tour, are the same as here"
}

try_wasi() {
    install_alone wasi --cross-file "$source/tools/cross/wasi.ini"
    if llvm-nm --defined-only --extern-only --format=just-symbols wasi/lib/libplatter.a | grep -v '^platter_\|:$\|^$'; then
        echo 'wasi: these names could clash with those of a program; make each static, or have tools/inner-names find it'
        exit 1
    fi
    link_programs wasi .wasm clang --target=wasm32-wasi
    compare wasi .wasm node --no-warnings --experimental-wasi-unstable-preview1 "$source/tools/cross/run-wasi.mjs"
}

try_mingw() {
    install_alone mingw --cross-file "$source/tools/cross/mingw.ini"
    link_programs mingw .exe x86_64-w64-mingw32-gcc-win32
    x86_64-w64-mingw32-objdump -p mingw/bin/libplatter-1.dll >dll.txt
    diff <(sed -n 's/^PLATTER_API .*\(platter_[a-z_]*\)(.*/\1/p' mingw/include/platter/platter.h | sort) \
        <(sed -n '/Ordinal\/Name Pointer/,/^$/s/^\t\[ *[0-9]*\] //p' dll.txt | sort)
    diff <(printf '%s\n' KERNEL32.dll msvcrt.dll) <(sed -n 's/^\tDLL Name: //p' dll.txt)
    echo 'mingw: the DLL exports the public functions alone, and needs only what Windows has'
    if command -v wine >/dev/null; then
        WINEPREFIX=$scratch/wine WINEDEBUG=-all compare mingw .exe wine
        WINEPREFIX=$scratch/wine wineserver -w
    else
        echo 'SKIP: running it needs wine'
    fi
}

# Debian has no SQLite or libfuse for musl to link with, so this compiles all of ours against their headers and musl's.
try_musl() {
    local header
    mkdir headers
    for header in sqlite3.h lz4.h xxhash.h zlib.h zconf.h nbdkit-{plugin,common,version}.h linux asm-generic \
        "$(cc -print-multiarch)/asm"; do
        ln -s "/usr/include/$header" headers/
    done
    CC=musl-gcc quietly meson setup musl-build "$source" -Dwerror=true --buildtype=plain -Dtests=disabled \
        -Dfuse=enabled -Dc_args="-isystem$scratch/headers"
    ninja -C musl-build -t targets all | sed -n '/^tools\/bios\//d; s/: c_COMPILER$//p' >objects
    quietly xargs -a objects ninja -C musl-build
    echo "musl: $(wc -l <objects) files compile"
}

# Nothing is built twice: it is enough that `platter` is still made, and links what it does here, which lacks libfuse.
try_no_fuse() {
    mkdir known
    for name in sqlite3 liblz4 libxxhash; do
        cp "$(pkg-config --variable=pcfiledir $name)/$name.pc" known
    done
    PKG_CONFIG_LIBDIR=$scratch/known CMAKE=false quietly meson setup no_fuse "$source" -Dzlib=disabled
    ninja -C no_fuse -t commands platter >commands.txt
    if grep -q fuse3 commands.txt || ninja -C no_fuse -t query platterfs >/dev/null 2>&1; then
        echo 'no_fuse: libfuse is used after all'
        exit 1
    fi
    echo 'no_fuse: platter is built, and platterfs is left out'
}

mkdir here
for program in tools/examples/embed tools/examples/archimedes tests/tour; do
    (cd here && "$build/$program" >"$(basename $program).txt")
done
[ $# != 0 ] || set -- wasi mingw musl no_fuse
for platform; do "try_$platform"; done
