#!/bin/bash
# What is committed reaches a user three ways. A clone is made; `meson dist` makes the archive from it; the Debian
# packages are built from the archive; and the tour runs on what they hold, outside the checkout.
set -eu -o pipefail
source=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
quietly() { "$@" >log 2>&1 || { tail -n 40 log; exit 1; }; }

git clone -q "file://$source" clone
quietly meson setup clone/build clone -Dtests=disabled
quietly meson dist -C clone/build --no-tests
tar -xf clone/build/meson-dist/platterfs-*.tar.xz
quietly env -C "$(echo platterfs-*/)" DEB_BUILD_OPTIONS=nocheck dpkg-buildpackage -b -uc -us
for package in ./*.deb; do dpkg-deb -x "$package" root; done
ls root/usr/{bin/platter,sbin/mount.platterfs,share/man/man1/platterfs.1.gz,include/platter/platter.h,lib/*/libplatter.so.1}
ls "root$(pkg-config --variable=plugindir nbdkit)/nbdkit-platter-plugin.so"
if [ -w /dev/fuse ]; then
    quietly clone/tools/tour root/usr/bin/platterfs
else
    echo 'SKIP: /dev/fuse cannot be opened'
fi
