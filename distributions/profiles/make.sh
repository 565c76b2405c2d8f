#!/usr/bin/env bash
# Makes the built-in profiles from packages of Debian 12, with dedisgen on the PATH.
# A released profile decides the bytes that a seed produces: add new ones under new names.
set -euo pipefail
out=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

unpack() {
	mkdir "$1" && (cd "$1" && apt-get download "${@:2}" && for deb in *.deb; do dpkg -x "$deb" . && rm "$deb"; done)
}
joined() { find "$@" -type f -print0 | LC_ALL=C sort -z | xargs -0 zcat -f; }

unpack source golang-1.19-src linux-libc-dev perl-modules-5.36 libpython3.11-stdlib
joined source \( -name '*.go' -o -name '*.h' -o -name '*.pm' -o -name '*.py' \) >source.data

unpack binaries coreutils git libc6 libssl3 perl-base python3.11-minimal
joined binaries \( -path '*bin/*' -o -name '*.so*' \) >binaries.data

unpack text dict-foldoc fortunes jargon-text
joined text \( -name '*.dict.dz' -o -name 'jargon.txt.gz' -o -path '*games/fortunes/*' ! -name '*.dat' \) >text.data

for name in source binaries text; do
	dedisgen profile $name.data -o "$out/$name.profile"
done
