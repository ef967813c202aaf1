# Shared by the tests of the real command line. Each takes the build folder and works in a temporary one.
# shellcheck shell=bash
set -euo pipefail
BUILD=$(realpath "$1")
SOURCE=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
export BUILD SOURCE PATH="$BUILD:$BUILD/tests:$PATH"
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT

fail() {
    echo "FAILED in ${FUNCNAME[*]:1}: $*" >&2
    exit 1
}

# expect STATUS COMMAND...: runs it, with its output in $OUT and $ERR.
expect() {
    local wanted=$1 status=0
    shift
    OUT=$("$@" 2>"$WORK/stderr") || status=$?
    ERR=$(<"$WORK/stderr")
    [ "$status" = "$wanted" ] || fail "status $status, not $wanted, from $*: $ERR"
}

says() { [[ $ERR == *"$1"* ]] || fail "the message lacks '$1': $ERR"; }
prints() { [[ $OUT == *"$1"* ]] || fail "the output lacks '$1': $OUT"; }
equal() { [ "$1" = "$2" ] || fail "'$1' is not '$2'"; }
absent() { [ ! -e "$1" ] || fail "$1 exists"; }
holds() { jq -e "$2" "$1" >/dev/null || fail "$1 fails $2"; }
contents() { (cd "${1:-.}" && find . -mindepth 1 -maxdepth 1 -printf '%P\n' | LC_ALL=C sort | xargs); }

# burst DIR [OPTION...]: a small synthetic burst.
burst() { burstdn synth -q --size 192x144 --frames 4 -o "$@"; }
as_good_as() { expect 0 burstdn compare --min-psnr "$@"; }

# Runs every function named test_*, each in an empty folder.
run_tests() {
    local name
    for name in $(declare -F | awk '$3 ~ /^test_/ {print $3}'); do
        mkdir "$WORK/$name"
        cd "$WORK/$name"
        "$name"
        echo "ok $name"
    done
}
