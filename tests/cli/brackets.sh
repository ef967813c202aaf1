#!/bin/bash
# Brackets, and files of reals.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

bracket() { burst "$@" --size 256x192 --frames 3 --bracket 0,-4,4 --brightness -3 --window 7 --noise 2e-4,2e-6; }
tag() { exiftool -n -s3 "-$1" "$2"; }

test_the_summary_mentions_hdr_only_for_a_bracket() {
    bracket in --camera --format jpg && burst plain
    expect 0 burstdn in -o x.jpg --report report.json
    says "--hdr would keep"
    holds report.json '[.frames[].used] | all'
    expect 0 burstdn plain -o y.jpg
    [[ $ERR != *hdr* ]] || fail "it mentions --hdr: $ERR"
}

test_hdr_leaves_the_tones_of_a_burst_that_is_no_bracket() {
    burst in --camera --format jpg
    burstdn in -q -o plain.png && burstdn in -q --hdr -o shown.png
    as_good_as 30 plain.png shown.png
}

test_a_dng_opens_at_the_reference_s_brightness() {
    bracket in --format dng
    local depth
    for depth in 16 32; do
        expect 0 burstdn in --hdr --reference first --depth "$depth" -o "$depth.dng"
        equal "$(printf %.0f "$(tag BaselineExposure "$depth.dng")")" 4
        equal "$(printf %.0f "$(tag ExposureCompensation "$depth.dng")")" -4
        equal "$(tag BitsPerSample "$depth.dng")" "$depth"
    done
    as_good_as 80 16.dng 32.dng
    expect 0 burstdn in --hdr -o shown.png
}

test_reals_are_read_back_without_clipping() {
    bracket in --camera --format jpg
    expect 0 burstdn in --hdr --reference first -o light.tif
    equal "$(tag BitsPerSample light.tif)" "32 32 32"
    expect 0 burstdn light.tif -q --method average -o again.tif
    equal "$ERR" ""
    as_good_as 100 light.tif again.tif
    expect 0 burstdn light.tif --method average -o clipped.png
    says "clipped.png: the frames have values above white"
    expect 0 burstdn light.tif -q --hdr --method average -o shown.png
    equal "$ERR" ""
    expect 0 burstdn in --hdr --reference first -o direct.png
    as_good_as 60 shown.png direct.png
    expect 2 burstdn in --depth 32 -o x.png
    says "a PNG has 8 or 16 bits"
}

test_a_batch_keeps_a_bracket_together() {
    bracket tree --camera --format jpg && rm -r tree/answer
    expect 0 burstdn batch tree -o out
    says "1 done"
    expect 0 burstdn batch tree -o out --hdr
    says "1 done, 0 unchanged"
}

run_tests
