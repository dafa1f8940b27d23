# shellcheck shell=bash
# Sourced, from the top of the checkout, by the scripts that run checks one after another.

build=${CARGO_TARGET_DIR:-target}
mkdir -p "$build"
declare -A running=()
trap 'kill "${running[@]}" 2>/dev/null || true' EXIT
# Nothing is edited between builds here, so keeping the compiler's state would only cost time.
export CARGO_INCREMENTAL=0

announce() { echo "== $* (at $((SECONDS / 60)) min $((SECONDS % 60)) s)"; }

step() {
    announce "$*"
    "$@"
}

# start NAME COMMAND...
# Runs the command in the background. `timeout` passes a kill on to all that the command started.
start() {
    announce "starting the $1"
    timeout 2h "${@:2}" </dev/null &>"$build/$1.log" &
    running[$1]=$!
}

# finish NAME
finish() {
    local status=0
    wait "${running[$1]}" || status=$?
    unset "running[$1]"
    announce "the $1 has ended"
    cat "$build/$1.log"
    return "$status"
}
