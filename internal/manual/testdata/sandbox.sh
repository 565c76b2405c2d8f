# Prepares the machine that the manual's commands expect. The test puts this script before the commands of a page, and
# runs both in new mount and PID namespaces. Every mount and process therefore ends with the page, and the machine's
# own /mnt, /home and ZFS pools are out of reach.
#
# $programs is the folder of dedisbench and dedisgen. $disk is a folder for the disk images, or empty to use memory.
set -euo pipefail

mount -t tmpfs tmpfs /run
mkdir /run/{bin,lock,disk}
cp "$programs"/* /run/bin
PATH=/run/bin:$PATH
if [[ -n $disk ]]; then
	mount --bind "$disk" /run/disk
fi
for folder in /mnt /home /var/tmp /var/lib/zfs; do
	mkdir -p "/run/disk$folder"
	mount --bind "/run/disk$folder" "$folder"
done

# /mnt/ext4 and /mnt/pool are empty ext4 file systems.
for name in ext4 pool; do
	truncate --size 4G "/run/disk/$name.img"
	mkfs.ext4 -q -b 4096 -E lazy_itable_init=0 "/run/disk/$name.img"
	mkdir "/mnt/$name"
	mount -o loop "/run/disk/$name.img" "/mnt/$name"
done

# /mnt/zfs is a pool that deduplicates blocks of 4 KiB. Its daemon runs under another name, because tests of other
# packages may look for their own zfs-fuse process at the same time.
ln -s "$(command -v zfs-fuse)" /run/bin/manual-zfs
manual-zfs --no-daemon --no-kstat-mount >&2 &
until zpool list &>/dev/null; do
	kill -0 $! # Give up if the daemon has ended.
	sleep 0.1
done
truncate --size 4G /run/disk/zfs.img
zpool create -o ashift=12 -O dedup=on -O recordsize=4k -m /mnt/zfs tank /run/disk/zfs.img

# /mnt/tank is a second pool, which deduplicates and compresses records of the default size.
truncate --size 4G /run/disk/tank.img
zpool create -o ashift=12 -O dedup=on -O compression=on -m /mnt/tank pool /run/disk/tank.img

# /home holds sample files that are the same on every machine.
dedisgen tree populate --size 32MiB --seed 1 -o /run/home.tree >/dev/null
dedisgen tree create /run/home.tree --mimic source --dir /home/sample >/dev/null

# dedisbench names the renamed daemon, and adds the flags of a "test with" comment to each run or sweep.
dedisbench() {
	if [[ $1 == run || $1 == sweep ]]; then
		if [[ $2 == *zfs || $2 == *tank ]]; then
			set -- "$@" --daemon manual-zfs
		fi
		set -- "$@" $test_flags
	fi
	command dedisbench "$@"
}

mkdir /mnt/ext4/work
cd /mnt/ext4/work
