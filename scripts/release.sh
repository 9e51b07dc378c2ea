#!/usr/bin/env bash
# Builds static archives for Linux, macOS and Windows, and Debian packages, with man
# pages and shell completions.
#
#   scripts/release.sh [VERSION]     writes to dist/, or to $DIST
#
# TARGETS="linux/amd64" builds fewer. It needs Go, tar, zip and dpkg-deb.
set -euo pipefail
cd "$(dirname "$0")/.."

version=${1:-$(git describe --tags 2>/dev/null || git log -1 --format='0.0.0+%cd.%h' --date=format:%Y%m%d)}
version=${version#v}
targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}
dist=$(mkdir -p "${DIST:-dist}" && cd "${DIST:-dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

needed=(go tar)
[[ $targets == *windows* ]] && needed+=(zip)
[[ $targets == *linux* ]] && needed+=(dpkg-deb)
for tool in "${needed[@]}"; do
  command -v "$tool" >/dev/null || { echo "release.sh: $tool is not installed" >&2; exit 1; }
done

SOURCE_DATE_EPOCH=$(git log -1 --format=%ct)
export SOURCE_DATE_EPOCH CGO_ENABLED=0
build() { go build -trimpath -ldflags "-s -w -X main.release=$version" "$@" ./cmd/vsdisk; }

extras=$work/extras
mkdir -p "$extras"/{man,completions}
echo "building the man pages and completions" >&2
build -tags man -o "$work/generator"
"$work/generator" man "$extras/man"
"$work/generator" completion bash >"$extras/completions/vsdisk.bash"
"$work/generator" completion zsh >"$extras/completions/_vsdisk"
"$work/generator" completion fish >"$extras/completions/vsdisk.fish"
"$work/generator" completion powershell >"$extras/completions/vsdisk.ps1"
cp -r README.md docs "$extras"

debian() { # ARCH BINARY
  local root=$work/deb-$1
  install -D -m 755 "$2" "$root/usr/bin/vsdisk"
  install -D -m 644 -t "$root/usr/share/man/man1" "$extras"/man/*
  gzip -9n "$root"/usr/share/man/man1/*
  install -D -m 644 "$extras/completions/vsdisk.bash" "$root/usr/share/bash-completion/completions/vsdisk"
  install -D -m 644 -t "$root/usr/share/zsh/vendor-completions" "$extras/completions/_vsdisk"
  install -D -m 644 -t "$root/usr/share/fish/vendor_completions.d" "$extras/completions/vsdisk.fish"
  mkdir -p "$root/usr/share/doc/vsdisk" "$root/DEBIAN"
  cp -r README.md docs "$root/usr/share/doc/vsdisk"
  chmod -R u=rwX,go=rX "$root"
  cat >"$root/DEBIAN/control" <<CONTROL
Package: vsdisk
Version: $version
Architecture: $1
Maintainer: vsdisk maintainers <$(git log -1 --format=%ce)>
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Recommends: fuse3
Section: otherosfs
Priority: optional
Description: simulated disks and tapes with period record managers
 vsdisk simulates disk and tape drives, runs the Wang VS access methods and
 four other record managers on them, and mounts their volumes through FUSE.
CONTROL
  dpkg-deb --root-owner-group -Zgzip --build "$root" "$dist/vsdisk_${version}_$1.deb" >/dev/null
}

for target in $targets; do
  system=${target%/*} arch=${target#*/}
  name=vsdisk-$version-$system-$arch
  echo "building $name" >&2
  cp -r "$extras" "$work/$name"
  GOOS=$system GOARCH=$arch build -o "$work/$name/"
  case $system in
  windows) (cd "$work" && rm -f "$dist/$name.zip" && zip -qr "$dist/$name.zip" "$name") ;;
  *) tar -C "$work" -czf "$dist/$name.tar.gz" "$name" ;;
  esac
  if [ "$system" = linux ]; then
    debian "$arch" "$work/$name/vsdisk"
  fi
done
ls "$dist"
