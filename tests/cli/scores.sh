#!/bin/bash
# compare, with a clean answer and without.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

long_burst() { burstdn synth -q --size 400x300 --frames 10 -o "$@"; }
psnr() { burstdn compare --report - "$@" | jq .psnr; }
near() { jq -en "($1 - $2) | fabs < $3" >/dev/null || fail "$1 is not within $3 of $2"; }

test_a_negative_psnr_fails_only_a_stated_limit() {
    burst in --format tif --frames 6 --bracket 0,-4 --window 5 --camera
    expect 0 burstdn in --reference first --hdr -o bright.tif
    convert -size 192x144 xc:black black.png
    expect 0 burstdn compare bright.tif black.png && prints "PSNR -"
    expect 1 burstdn compare bright.tif black.png --min-psnr 0
}

test_frames_left_out_tell_what_the_clean_answer_does() {
    long_burst camera --camera --format jpg --noise 0.002,0.00002 --flicker 0.03
    long_burst bayer --format dng
    long_burst xtrans --format dng --mosaic xtrans
    long_burst linear --format dng --mosaic linear
    long_burst grey --grey
    local name answer result
    for name in camera bayer xtrans linear grey; do
        answer=$(echo $name/answer/clean.*) && result=$name.${answer##*.}
        expect 0 burstdn $name/00[0-3].* --reference first --method average -o "$result"
        for result in "$result" "$name"/000.*; do
            near "$(psnr --left-out "$result" $name/00[4-9].*)" "$(psnr "$result" "$answer")" 0.7
        done
    done
}

test_blur_is_an_error_too() {
    long_burst in --noise 0.0005,0.00002
    convert in/answer/clean.png -gaussian-blur 0x2 blurred.png
    near "$(psnr --left-out blurred.png in/00[1-6].png)" "$(psnr blurred.png in/answer/clean.png)" 1
    expect 1 burstdn compare --left-out blurred.png in/00[1-6].png --min-psnr 50 && says "is below 50"
}

test_frames_that_cannot_tell_are_refused() {
    burst in && burst raw --format dng
    expect 2 burstdn compare --left-out in/000.png in/001.png
    expect 1 burstdn compare --left-out in/000.png in/001.png in/001.png && says "two different frames"
    expect 1 burstdn compare --left-out in/000.png raw/00[12].dng && says "it is raw"
    expect 1 burstdn compare --left-out missing.png in/00[12].png && says missing.png
    expect 0 burstdn in --reference first --method average -o all.png
    expect 1 burstdn compare --left-out all.png in/00[1-3].png && says "use none of them"
}

test_one_command_scores_a_folder() {
    long_burst "a burst" --camera --format jpg --noise 0.002,0.00002
    burst raw --format dng
    local name cells
    for name in "a burst" raw; do
        expect 0 "$SOURCE/scripts/score-burst" "$name" --grain 0
        cells=$(tail -n 1 <<<"$OUT" | cut -d '|' -f 3-7 | tr '|' ,)
        echo "[$cells]" >row.json
        holds row.json '. as [$merged, $left, $one, $average, $whole] | $merged >= 2 and $left >= 2
            and ($average - $one - 10 * ($merged | log10) | fabs < 2) and $whole > $average + 1'
    done
    rm raw/003.dng
    expect 1 "$SOURCE/scripts/score-burst" raw && says "needs 4 usable frames"
}

run_tests
