#!/usr/bin/env bash
# Makes the built-in twins from packages of Debian 12, with dedisgen on the PATH. It needs 6 GiB in TMPDIR.
# Packages are only unpacked, and their versions follow the archive, so a later run gives other twins.
# A released twin decides the bytes that a seed produces: add new ones under new names.
set -euo pipefail
out=$(realpath "${1:-$(dirname "$0")}")
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"
mkdir debs cache images releases files
apt=(apt-get -qq -o APT::Sandbox::User="$(id -un)")

unpack_downloads() {
	mkdir -p "$1"
	for deb in debs/*.deb; do
		dpkg-deb -x "$deb" "$1"
		rm "$deb"
	done
}

# unpack DIR PACKAGE... leaves out the dependencies.
unpack() {
	(cd debs && "${apt[@]}" download "${@:2}")
	unpack_downloads "$1"
}

# image NAME PACKAGE... makes an ext4 image of a base system and those packages, about four fifths full.
image() {
	"${apt[@]}" -y install --download-only --no-install-recommends \
		-o Dir::State::status=/dev/null -o Dir::State::extended_states="$work/states" \
		-o Dir::Cache="$work/cache" -o Dir::Cache::archives="$work/debs" -o Debug::NoLocking=1 \
		'?essential' apt systemd-sysv udev iproute2 openssh-server nano "${@:2}"
	unpack_downloads root
	mke2fs -q -t ext4 -b 4096 -i 16384 -d root "images/$1.img" "$(($(du -sm root | cut -f1) * 5 / 4 + 24))M"
	rm -r root
}

image minimal
image web apache2 libapache2-mod-php php-mysql php-gd php-xml certbot
image database postgresql
image build build-essential git python3

for package in $(apt-cache pkgnames linux-headers-6. | grep -- '-common$' | sort -V | tail -n 4); do
	unpack "releases/$package" "$package"
done
for version in $(apt-cache madison linux-source-6.1 | awk '/Packages$/ {print $3}' | sort -V | sed -n '1p;$p' | uniq); do
	unpack root "linux-source-6.1=$version"
	mkdir "releases/linux-$version"
	tar -xf root/usr/src/linux-source-6.1.tar.xz -C "releases/linux-$version" \
		linux-source-6.1/{block,crypto,fs,kernel,lib,mm,net,security}
	rm -r root
done
for version in 13 14 15 16; do
	unpack root "llvm-$version-dev" "libclang-$version-dev"
	mkdir "releases/llvm-$version"
	mv root/usr/include/* "root/usr/lib/llvm-$version/include/"clang* "releases/llvm-$version"
	rm -r root
done
for version in 1.74 1.81; do
	unpack "releases/boost-$version" "libboost$version-dev"
done
for version in 11 12; do
	unpack root "gcc-$version-source"
	mkdir "releases/gcc-$version"
	tar -xf "root/usr/src/gcc-$version/gcc-$version".*.tar.xz -C "releases/gcc-$version" \
		--exclude=testsuite --exclude=po --wildcards --no-wildcards-match-slash '*/gcc' '*/libstdc++-v3'
	rm -r root
done

unpack files/manuals debian-handbook gimp-help-{en,de,fr} debian-edu-doc-{en,de,fr} \
	debian-reference-{en,de,fr,es} installation-guide-amd64 python3.11-doc
unpack files/pdf texlive-latex-recommended-doc r-doc-pdf lilypond-doc-pdf{,-de}
unpack files/pictures gnome-backgrounds mate-backgrounds plasma-workspace-wallpapers
unpack files/music wesnoth-1.16-music singularity-music
unpack files/fonts fonts-noto-core fonts-dejavu-{core,extra} fonts-liberation{,2}
unpack files/office libreoffice-common libreoffice-help-{common,en-us,de}
unpack files/code golang-1.19-src

for name in images releases files; do
	dedisgen twin $name -o "$out/$name.twin"
done
