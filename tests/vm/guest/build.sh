# shellcheck shell=bash
# The slow parts of the guest. Each function fills the current directory, and is run by `cached`.

: "${cache:?}"
# shellcheck source=tests/support/debian.sh
source tests/support/debian.sh

BOOT_MODULES=(virtio_pci virtio_blk virtio_console crc32c_generic ext4 9p 9pnet_virtio)

# cached NAME FUNCTION ARGUMENT...
# Prints the directory that the function has filled. It is built again when the function or an
# argument changes.
cached() {
    local name=$1 directory
    shift
    directory=$cache/$name-$({ declare -f "$1" unpack && echo "$@"; } | sha256sum | cut -c-12)
    (
        flock 9
        [[ -d $directory ]] && exit
        echo "Building $directory"
        rm -rf "$directory.part"
        mkdir "$directory.part"
        cd "$directory.part" || exit
        "$@"
        mv "$directory.part" "$directory"
    ) 9>"$cache/$name.lock" >&2
    echo "$directory"
}

listed() {
    sed 's/#.*//' "$1" | xargs -n1 | sort
}

unpack() {
    local deb
    apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@"
    for deb in *.deb; do
        dpkg-deb --extract "$deb" .
        rm "$deb"
    done
}

# Installing QEMU would remove a qemu-utils that came from backports.
unpack_qemu() {
    local packages
    packages=$(apt-get install --simulate --no-install-recommends qemu-system-x86 |
        awk '/^Inst/ { print $2 }')
    # shellcheck disable=SC2086
    unpack $packages
    cat >qemu <<'EOF'
#!/bin/sh
here=$(dirname "$0")
export LD_LIBRARY_PATH="$here/usr/lib/x86_64-linux-gnu:$here/lib/x86_64-linux-gnu"
export QEMU_MODULE_DIR="$here/usr/lib/x86_64-linux-gnu/qemu"
exec "$here/usr/bin/qemu-system-x86_64" -L "$here/usr/share/qemu" -L "$here/usr/share/seabios" "$@"
EOF
    chmod +x qemu
}

# unpack_kernel VERSION
unpack_kernel() {
    local version=$1 headers
    mapfile -t headers < <(apt-cache depends "linux-headers-$version" |
        grep --only-matching -P 'Depends: \Klinux-(headers|kbuild)-.*')
    unpack "linux-image-$version" "linux-headers-$version" "${headers[@]}" busybox-static
    # It would have every module described for BPF, which needs pahole.
    rm -f "usr/src/linux-headers-$version/vmlinux"
    # The headers expect to be installed in /usr/src.
    sed -i "s# /usr/src/# ${PWD%.part}/usr/src/#" "usr/src/linux-headers-$version/Makefile"
    depmod --basedir . "$version"
}

# build_gud KERNEL VERSION
# Debian leaves this driver out, and a Raspberry Pi's kernel has it.
build_gud() {
    unpack linux-source-6.12
    tar -xf usr/src/linux-source-6.12.tar.xz --strip-components=5 --wildcards '*/drivers/gpu/drm/gud/*'
    rm -r usr
    make --silent -C "$1/usr/src/linux-headers-$2" M="$PWD" CONFIG_DRM_GUD=m modules
}

# build_root SUITE PACKAGE...
build_root() {
    debian_sources "$1" | mmdebstrap --quiet --variant=apt --include="${*:2}" "$1" root.tar -
    mkdir tree
    fakeroot sh -c 'tar -xf root.tar -C tree && mke2fs -q -t ext4 -d tree root.img 4G'
    rm -rf root.tar tree
}

# build_board KERNEL VERSION SOURCE DIGEST
build_board() {
    cp "$3"/* .
    make --silent -C "$1/usr/src/linux-headers-$2" M="$PWD" modules
}

# build_sdl_probe SOURCE DIGEST
# Installing libsdl2-dev would bring Mesa with it. SDL's own dependencies are in the guest.
build_sdl_probe() {
    unpack libsdl2-dev libsdl2-2.0-0
    cc -Wall -Wextra -Werror -I usr/include/SDL2 -I usr/include/x86_64-linux-gnu "$1" \
        usr/lib/x86_64-linux-gnu/libSDL2-2.0.so.0 -Wl,--allow-shlib-undefined -o sdl-touch
    rm -r usr
}

# pack_initramfs KERNEL VERSION BOARD MODULES [OWN_MODULE]
# Quick enough to do on every run, so that a change to the agent needs no new image.
pack_initramfs() {
    local kernel=$1 version=$2 board=$3 tree=${work:?}/initramfs modules
    mapfile -t modules < <(listed "$4")
    mkdir -p "$tree/bin"
    cp "$kernel/bin/busybox" "$tree/bin/"
    ln -s busybox "$tree/bin/sh"
    cp tests/vm/guest/{init,agent,agent.service} "$board/board.ko" "$tree/"
    echo "${BOOT_MODULES[*]}" >"$tree/boot-modules"
    modprobe --dirname "$kernel" --set-version "$version" --config /dev/null --show-depends \
        --all "${BOOT_MODULES[@]}" "${modules[@]}" |
        sed -n "s#^insmod $kernel/\([^ ]*\).*#\1#p" | sort --unique |
        (cd "$kernel" && xargs cp --parents -t "$tree" \
            "lib/modules/$version"/modules.{order,builtin*})
    [[ -z ${5-} ]] || cp "$5" "$tree/lib/modules/$version/"
    depmod --basedir "$tree" "$version"
    (cd "$tree" && find . | cpio --create --format=newc --owner=0:0 --quiet)
}
