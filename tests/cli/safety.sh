#!/bin/bash
# Nothing is lost and nothing is left, whatever goes wrong.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"
FAULTY=$BUILD/tests/burstdn_faulty

test_frames_and_results_are_not_replaced() {
    burst in
    ln -s in/002.png link.png
    local before option
    before=$(cat in/*.png | cksum)
    for option in -o --map --residual --report; do
        expect 1 burstdn in --force $option in/001.png && says "never replaced"
        expect 1 burstdn in --force $option link.png && says "never replaced"
    done
    expect 1 burstdn in/000.png in/001.png -o out.png --report in/003.png && says "never replaces"
    equal "$(cat in/*.png | cksum)" "$before"
    echo mine >out.png
    expect 1 burstdn in -o out.png && says --force
    equal "$(<out.png)" mine
    chmod 600 out.png && expect 0 burstdn in -o out.png --force
    equal "$(stat -c %a out.png)" 600
    expect 1 burstdn in -o same.png --map ./same.png && says "two outputs"
}

test_a_wrong_path_fails_before_the_work() {
    burst in
    printf 'damage' | dd of=in/003.png bs=1 seek=3000 conv=notrunc status=none # only decoding would warn of this
    local path
    for path in nowhere/out.png in/000.png/out.png; do
        expect 1 burstdn in -o $path && says $path
        [[ $ERR != *003.png* ]] || fail "the frames were decoded first"
    done
    expect 1 burstdn in -o out.png --report nowhere/report.json
    equal "$(contents)" in
}

test_a_full_disk_keeps_the_earlier_result() {
    burst in --format dng --size 320x240
    local kind unnamed
    for unnamed in A=1 NO_UNNAMED_FILES=1; do
        for kind in jpg png tif dng; do
            echo earlier >out.$kind
            expect 1 env $unnamed bash -c "ulimit -f 12; exec $FAULTY in --force -o out.$kind --report report.json"
            says out.$kind
            equal "$(<out.$kind) $(contents)" "earlier in out.$kind"
            rm out.$kind
        done
    done
    burst plain --size 320x240
    for kind in jpg png tif; do
        expect 1 bash -c "ulimit -f 12; exec burstdn plain -o out.$kind" && says "out.$kind: cannot write"
    done
    expect 1 burstdn plain -o out.png --report /dev/full && says "No space left"
    equal "$(contents)" "in plain"
}

test_a_full_temporary_folder_is_named() {
    burst in --size 500x400 --frames 8 --depth 16
    mkdir spill
    expect 1 burstdn in --memory 1M
    expect 1 env TMPDIR=spill bash -c "ulimit -f 500; exec burstdn in --$(grep -oE 'memory [0-9]+M' <<<"$ERR")"
    says "temporary folder spill"
    equal "$(contents) $(contents spill)" "in spill "
}

# interrupt SIGNAL [VARIABLE=VALUE]: ends a run between writing its outputs and naming them.
interrupt() {
    env STOP_BEFORE_SYNC=1 "${@:2}" "$FAULTY" in -q --force -o out.png --map map.png &
    until [[ $(<"/proc/$!/stat") == *") T "* ]]; do sleep 0.02; done
    WHILE_WRITING=$(contents)
    kill "-$1" $! && kill -CONT $! 2>/dev/null
    wait $! 2>/dev/null && fail "it survived $1"
    equal "$(<out.png) $(contents)" "earlier in out.png"
}

test_a_signal_leaves_nothing() {
    burst in
    echo earlier >out.png
    interrupt TERM NO_UNNAMED_FILES=1
    [[ $WHILE_WRITING == *.part* ]] || fail "there was nothing to clean up"
    interrupt HUP NO_UNNAMED_FILES=1
    interrupt TERM
    expect 0 env NO_UNNAMED_FILES=1 "$FAULTY" in --force -o out.png
    equal "$(identify -format %m out.png) $(contents)" "PNG in out.png"
}

# fail_allocations STEP ARGUMENT...: fails every STEPth allocation in turn.
fail_allocations() {
    local step=$1 number status failures=0
    shift
    expect 0 burstdn "$@" --threads 1 && mv out.* whole
    for ((number = 1; ; number += step)); do
        status=0
        ERR=$(FAIL_ALLOCATION=$number "$FAULTY" "$@" --threads 1 2>&1) || status=$?
        if [ $status = 0 ]; then
            cmp -s out.* whole || fail "allocation $number changed the result"
            rm out.*
        else
            equal "$status" 1 && says "out of memory"
            failures=$((failures + 1))
        fi
        equal "$(contents)" "in whole"
        [[ $ERR != *unreached* ]] || break
    done
    [ $failures -gt 20 ] || fail "only $failures allocations failed"
    rm -r in whole
}

test_a_failed_allocation_is_an_error_and_leaves_nothing() {
    local step=${ALLOCATION_STEP:-11}
    burst in --format jpg --size 96x80 --frames 3 --mover
    fail_allocations "$step" in -o out.tif --report /dev/null
    burst in --format dng --size 96x80 --frames 1
    fail_allocations "$step" in -o out.png --method vbm3d
}

run_tests
