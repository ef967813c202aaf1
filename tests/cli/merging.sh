#!/bin/bash
# What the merge tells of the frames and of its gain, and its options in a batch.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

# near FILE VALUE WANTED TOLERANCE
near() { holds "$1" "($2) - ($3) | fabs < $4"; }

test_the_stops_are_the_frames_gain_without_smoothing() {
    burst in --camera --shift 1
    expect 0 burstdn in -o smooth.png --report smooth.json
    says "the frames gained $(LC_ALL=C printf %.1f "$(jq .noise.stops_gained smooth.json)") stops"
    near smooth.json .noise.stops_gained 2 0.15
    near smooth.json '.noise.merged / .noise.before' 0.5 0.03
    holds smooth.json '.noise.after < 0.8 * .noise.merged'
    expect 0 burstdn in -o plain.png --report plain.json --smooth 0
    equal "$(jq .noise.stops_gained plain.json)" "$(jq .noise.stops_gained smooth.json)"
}

test_the_report_tells_each_frames_noise() {
    burst in --camera --size 256x192 --noise 0.0005,0 --iso 1,4
    expect 0 burstdn in -o out.png --reference first --report report.json
    local frame
    for frame in 0 1 2 3; do
        near report.json ".frames[$frame].noise" "1 + $frame % 2" 0.3
        near report.json ".frames[$frame].exposure" 1 0.03
    done
    # Two frames like the reference, and two worth a quarter of it.
    near report.json .noise.stops_gained '2.5 | log2' 0.2
}

test_the_report_tells_each_frames_exposure() {
    burst in --camera --size 256x192 --noise 0.0005,0 --frames 3 --bracket 0,-1,-2
    expect 0 burstdn in -o out.png --reference first --report report.json
    local frame
    for frame in 0 1 2; do
        near report.json ".frames[$frame].exposure | log2" "-$frame" 0.1
        near report.json ".frames[$frame].noise | log2" "$frame / 2" 0.3
    done
}

test_a_batch_is_redone_when_grain_or_movers_change() {
    burst shots --camera --frames 3 --format jpg
    mkdir -p tree/vase && mv shots/*.jpg tree/vase
    expect 0 burstdn batch tree -o out && says "1 done"
    expect 0 burstdn batch tree -o out --movers keep && says "1 unchanged"
    expect 0 burstdn batch tree -o out --grain 0 && says "1 done"
    expect 0 burstdn batch tree -o out --grain 0 --movers remove && says "1 done"
    expect 0 burstdn batch tree -o out --grain 0 --movers remove && says "1 unchanged"
}

run_tests
