#!/usr/bin/env bash
# Unpacks Debian's i386 packages into a folder that `faultline run --root` can use. Nothing is installed, but apt is told
# about the i386 architecture if it does not know it, which needs root.
#
#   scripts/debian-root.sh                      the programs that the tests run, into build/debian-i386
#   scripts/debian-root.sh FOLDER PACKAGE...    others; name their libraries too. NAME:amd64 is a package for x86-64
set -euo pipefail

folder=${1:-$(dirname "$0")/../build/debian-i386}
packages=("${@:2}")
if [ ${#packages[@]} -eq 0 ]; then
  packages=(libc6 libgcc-s1 libcrypt1 stress busybox-static dash perl-base)
fi

for i in "${!packages[@]}"; do
  [[ ${packages[i]} == *:* ]] || packages[i]+=:i386
  arch=${packages[i]%%=*}
  arch=${arch#*:}
  if ! { dpkg --print-architecture && dpkg --print-foreign-architectures; } | grep -x "$arch" >/dev/null; then
    dpkg --add-architecture "$arch"
  fi
done

downloads=$(mktemp -d)
trap 'rm -rf "$downloads"' EXIT
chmod a+rwx "$downloads"
download() { (cd "$downloads" && apt-get download -qq "${packages[@]}"); }
download 2>/dev/null || { apt-get update -qq && download; }

mkdir -p "$folder"
for package in "$downloads"/*.deb; do dpkg -x "$package" "$folder"; done
# Since Debian 13, packages put everything under /usr.
for name in bin lib; do [ -e "$folder/$name" ] || ln -s "usr/$name" "$folder/$name"; done
