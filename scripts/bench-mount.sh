#!/usr/bin/env bash
# Compares the mount with go-fuse's loopback example (passthrough off) and with fuse2fs.
#
#   scripts/bench-mount.sh [ROUNDS]
#
# Needs Go, fuse3, fuse2fs and e2fsprogs, and about 1 GB in $TMPDIR. The three take
# turns in each round, every measurement has a fresh mount, and the median is printed.
# A write is timed up to close, and once more with fsync. The host's own cache is warm.
set -euo pipefail
export LC_ALL=C PATH=$PATH:/sbin:/usr/sbin
rounds=${1:-5}
megabytes=200 files=2000
peers=(vsdisk loopback fuse2fs)

for tool in go fusermount3 fuse2fs mke2fs; do
	command -v $tool >/dev/null || { echo "$0: $tool is not installed" >&2; exit 1; }
done
cd "$(dirname "$0")/.."
work=$(mktemp -d)
mnt=$work/mnt server=
trap 'stop || true; rm -rf --one-file-system "$work"' EXIT

stop() {
	[ -n "$server" ] || return 0
	fusermount3 -u "$mnt"
	wait "$server"
	server=
}

go build -o "$work/vsdisk" ./cmd/vsdisk
# The example has no switch for passthrough, which would leave it out of the reads and writes.
sed 's/MountOptions: fuse.MountOptions{/&DisabledCapabilities: fuse.CAP_PASSTHROUGH,/' \
	"$(go list -m -f '{{.Dir}}' github.com/hanwen/go-fuse/v2)/example/loopback/main.go" >"$work/loopback.go"
grep -q CAP_PASSTHROUGH "$work/loopback.go"
go build -o "$work/loopback" "$work/loopback.go"
mkdir "$mnt"
head -c ${megabytes}000000 /dev/urandom >"$work/data"

format() {
	rm -rf "$work/volume"
	case $1 in
	vsdisk) "$work/vsdisk" init "$work/volume" --size 512MiB ;;
	loopback) mkdir "$work/volume" ;;
	fuse2fs) mke2fs -q -t ext4 -E root_owner "$work/volume" 512M ;;
	esac >/dev/null 2>&1
}

start() {
	case $1 in
	vsdisk) "$work/vsdisk" mount "$work/volume" "$mnt" ;;
	loopback) "$work/loopback" -q "$mnt" "$work/volume" ;;
	fuse2fs) fuse2fs -f "$work/volume" "$mnt" ;;
	esac >"$work/log" 2>&1 &
	server=$!
	until mountpoint -q "$mnt"; do
		kill -0 $server 2>/dev/null || { cat "$work/log" >&2; server=; exit 1; }
		sleep 0.02
	done
	mkdir -p "$mnt/LIB"
}

# measure PEER NAME COMMAND... adds the command's seconds to the results.
measure() {
	local peer=$1 name=$2 began
	shift 2
	sync -f "$work"
	start "$peer"
	began=$EPOCHREALTIME
	"$@"
	echo "$name $peer $began $EPOCHREALTIME" | awk '{ print $1, $2, $4 - $3 }' >>"$work/results"
	stop
}

write_file() { dd if="$work/data" of="$mnt/LIB/BIG" status=none "$@"; }
read_file() { dd if="$mnt/LIB/BIG" of=/dev/null status=none "$@"; }
small_files() { for ((i = 0; i < files; i++)); do printf '%1000d' $i >"$mnt/LIB/F$i"; done; }

for ((round = 0; round < rounds; round++)); do
	for peer in "${peers[@]}"; do
		for size in 4K 128K 1M; do
			format "$peer"
			measure "$peer" write-$size write_file bs=$size
			measure "$peer" read-$size read_file bs=$size
		done
		start "$peer"
		cmp "$work/data" "$mnt/LIB/BIG"
		stop
		format "$peer"
		measure "$peer" write-1M-fsync write_file bs=1M conv=fsync
		format "$peer"
		measure "$peer" small-files small_files
	done
done

sort -k1,2 -k3g "$work/results" | awk -v rounds="$rounds" -v megabytes=$megabytes -v files=$files '
	BEGIN { printf "%-16s %-8s %9s %9s %9s %10s %10s\n", "", "", "vsdisk", "loopback", "fuse2fs", "/loopback", "/fuse2fs" }
	++seen[$1, $2] == int((rounds + 1) / 2) {
		small = $1 == "small-files"
		rate[$2] = (small ? files : megabytes) / $3
		if ($2 == "vsdisk") # it sorts last
			printf "%-16s %-8s %9.0f %9.0f %9.0f %10.2f %10.2f\n", $1, small ? "files/s" : "MB/s", rate["vsdisk"],
				rate["loopback"], rate["fuse2fs"], rate["vsdisk"] / rate["loopback"], rate["vsdisk"] / rate["fuse2fs"]
	}'
