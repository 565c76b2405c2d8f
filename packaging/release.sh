#!/usr/bin/env bash
# Builds a tarball and a .deb of static programs for amd64 and arm64: packaging/release.sh [DIR]
set -euo pipefail
mkdir -p "${1:-dist}"
out=$(realpath "${1:-dist}")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
umask 022
export CGO_ENABLED=0

go build -o "$work/native/" ./cmd/...
# The version is the last word, without any "+commit" at its end.
version=$("$work/native/dedisbench" --version | awk '{sub(/\+.*/, "", $NF); print $NF}')

# The manual, man pages and completions are the same for every architecture.
share=$work/share
doc=$share/doc/dedisbench
mkdir -p "$doc" "$share"/{man/man1,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
for name in dedisbench dedisgen; do
	"$work/native/$name" man | gzip -9n >"$share/man/man1/$name.1.gz"
	"$work/native/$name" completion bash >"$share/bash-completion/completions/$name"
	"$work/native/$name" completion zsh >"$share/zsh/vendor-completions/_$name"
	"$work/native/$name" completion fish >"$share/fish/vendor_completions.d/$name.fish"
done
cp -r README.md bench.yaml.example docs examples "$doc"

# The programs hold other people's code, whose licences must go with them.
{
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/... | sort -u
	echo "Chart.js internal/page/chartjs"
	echo "Go $(go env GOROOT)"
} | while read -r name dir; do
	printf '\n== %s\n\n' "$name"
	find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} +
	# gonum keeps the licences of the code that it took from others in a folder.
	if [[ -d $dir/THIRD_PARTY_LICENSES ]]; then
		cat "$dir"/THIRD_PARTY_LICENSES/*
	fi
done >"$doc/third-party-licences"

for arch in amd64 arm64; do
	name=dedisbench-$version-linux-$arch
	GOARCH=$arch go build -trimpath -ldflags '-s -w' -o "$work/$name/bin/" ./cmd/...
	cp -r "$share" "$work/$name"
	tar -C "$work" --owner 0 --group 0 --sort name -czf "$out/$name.tar.gz" "$name"

	mkdir -p "$work/$arch/DEBIAN"
	mv "$work/$name" "$work/$arch/usr"
	cat >"$work/$arch/DEBIAN/control" <<-END
		Package: dedisbench
		Version: $version
		Architecture: $arch
		Maintainer: The dedisbench project
		Installed-Size: $(du -sk "$work/$arch/usr" | cut -f1)
		Section: utils
		Priority: optional
		Description: benchmark for storage that deduplicates and compresses
		 dedisbench writes the duplicates and compressibility of real data, and reports
		 throughput, latency and space. dedisgen learns them from your own data.
	END
	dpkg-deb --root-owner-group -Zgzip --build "$work/$arch" "$out/dedisbench_${version}_$arch.deb" >/dev/null
done
cd "$out"
sha256sum dedisbench[-_]"$version"* | tee SHA256SUMS
