# shellcheck shell=bash
# Sourced, from the top of the checkout, by the scripts that build for another architecture.
# shellcheck source=tests/support/need.sh
source tests/support/need.sh

# toolchain amd64|arm64|armhf
# Installs whatever is missing, after which cargo builds with `--target "$RUST_TARGET"`. Exports
# RUST_TARGET and LINKER. If rustup cannot add the arm64 target, Rust comes from conda-forge, goes
# into ARM64_RUST_DIR and is put first on PATH.
toolchain() {
    local gnu
    case $1 in
    amd64) RUST_TARGET=x86_64-unknown-linux-gnu gnu=x86_64-linux-gnu ;;
    arm64) RUST_TARGET=aarch64-unknown-linux-gnu gnu=aarch64-linux-gnu ;;
    armhf) RUST_TARGET=armv7-unknown-linux-gnueabihf gnu=arm-linux-gnueabihf ;;
    *)
        echo "Cannot build for '$1': use amd64, arm64 or armhf" >&2
        return 2
        ;;
    esac
    export RUST_TARGET LINKER=$gnu-gcc
    need_rust || return
    is_native "$1" && return

    local variable=CARGO_TARGET_${RUST_TARGET//-/_}_LINKER
    export "${variable^^}=$LINKER"
    need "$LINKER:gcc-${gnu/_/-}" "/usr/$gnu/lib/libc.so:libc6-dev-$1-cross" && install_rust_target
}

# emulator arm64|armhf
# Sets the array RUNNER to the command that runs a program of that architecture.
emulator() {
    RUNNER=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
    [ "$1" = arm64 ] || RUNNER=(qemu-arm -L /usr/arm-linux-gnueabihf)
    if is_native "$1"; then RUNNER=(env); fi
    need "${RUNNER[0]}:qemu-user"
}

is_native() { [ "$1" = "$(dpkg --print-architecture)" ]; }

has_rust_target() {
    local folder
    folder=$(rustc --print target-libdir --target "$RUST_TARGET" 2>/dev/null) &&
        compgen -G "$folder/libstd-*.rlib" >/dev/null
}

install_rust_target() {
    has_rust_target && return
    if command -v rustup >/dev/null && rustup target add "$RUST_TARGET" >&2; then
        has_rust_target && return
    fi
    if [[ $RUST_TARGET != aarch64-* ]] || ! command -v micromamba >/dev/null; then
        echo "Rust has no $RUST_TARGET target and rustup could not add it." \
            "Install rustup (or, for arm64, micromamba), then try again." >&2
        return 1
    fi

    local version=1.94.0
    local folder=${ARM64_RUST_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/paneld/rust-arm64-$version}
    [ -x "$folder/bin/rustc" ] || micromamba create -q -y -p "$folder" -c conda-forge \
        "rust=$version" "rust-std-$RUST_TARGET=$version" >&2 || return
    export PATH=$folder/bin:$PATH
    if ! has_rust_target; then
        echo "The Rust in $folder has no $RUST_TARGET target. Delete it, then try again." >&2
        return 1
    fi
}
