#!/bin/bash
# Darks and flats.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

shoot() { burst "$@" --frames 2 --format dng --shift 0 --amp-glow 0.05 --vignetting 0.3 --darks 2 --flats 2; }

test_unsuitable_files_are_refused_by_name() {
    shoot in && shoot small --size 96x72 && burst png --frames 1
    expect 1 burstdn in --dark small/darks -o x.dng
    says "small/darks/000.dng: the dark's size is 96 x 72"
    expect 1 burstdn in --flat png/000.png -o x.dng
    says "png/000.png: the flat is not raw"
    expect 1 burstdn in --dark in/flats -o x.dng
    says "in/flats/000.dng: it is too bright for a dark"
    expect 1 burstdn in --flat in/darks -o x.dng
    says "in/darks/000.dng: it is too dark for a flat"
    expect 1 burstdn in --dark nowhere -o x.dng
    says "nowhere: No such file"
    exiftool -q -overwrite_original -Model=Other in/flats/001.dng
    expect 1 burstdn in --flat in/flats -o x.dng
    says "in/flats/001.dng: the flat is from another camera"
    truncate -s 20000 in/darks/001.dng
    expect 1 burstdn in --dark in/darks -o x.dng
    says "in/darks/001.dng: it cannot be a dark"
    absent x.dng
}

test_another_exposure_gets_a_warning() {
    shoot in && shoot faster --iso 4
    expect 0 burstdn in -q --dark in/darks -o x.dng --report report.json
    equal "$ERR" ""
    holds report.json '.dark == {frames: 2, warning: null} and (has("flat") | not)'
    expect 0 burstdn in --dark faster/darks -o y.dng
    says "faster/darks/000.dng: the dark's exposure time is 0.005 s"
    exiftool -q -overwrite_original -ISO=800 in/flats/001.dng
    rm -r in/answer
    expect 0 burstdn batch in --dark in/darks --flat in/flats -o out
    says "in/flats/001.dng: the flat is at ISO 800"
}

test_they_are_neither_replaced_nor_merged() {
    shoot in
    expect 1 burstdn in --dark in/darks -o in/darks/000.dng --force
    says "never replaced"
    mv in/darks/000.dng in/capped.dng
    expect 0 burstdn in --dark in/capped.dng -o x.dng --strict --report report.json
    holds report.json '[.frames[].used] == [true, true, false]'
    expect 1 burstdn batch in --flat in/flats -o in/flats
    says "the output folder must not be that of the flats"
}

test_a_blown_colour_leaves_no_tint() {
    mkdir in
    convert -size 96x72 xc:gray50 -fill white -draw 'rectangle 0,0 23,71' -type TrueColor PNG24:in/0.png
    convert -size 96x72 xc:gray60 -fill 'rgb(90%,60%,70%)' -draw 'rectangle 0,0 23,71' PNG24:flat.png
    expect 0 burstdn in --flat flat.png --method average -o x.png
    as_good_as 60 x.png in/0.png
}

test_a_linear_picture_is_taken_as_its_profile_says() {
    local level
    for level in 50 10 40; do convert -size 96x72 "xc:gray($level%)" -set gamma 1 -depth 16 "$level.png"; done
    expect 0 burstdn 50.png --dark 10.png --method average -o x.png
    as_good_as 70 x.png 40.png
}

test_a_batch_gives_the_same_result_and_follows_their_changes() {
    shoot tree/a && shoot tree/b && rm -r tree/*/answer tree/b/darks tree/b/flats
    local options=(--dark tree/a/darks --flat tree/a/flats)
    expect 0 burstdn batch tree -o out "${options[@]}"
    says "2 done, 0 unchanged"
    expect 0 burstdn tree/b -o alone.dng "${options[@]}" --threads 1
    cmp alone.dng out/b/000-denoised.dng
    expect 0 burstdn batch tree -o out "${options[@]}"
    says "0 done, 2 unchanged"
    rm tree/a/flats/001.dng
    expect 0 burstdn batch tree -o out "${options[@]}"
    says "2 done, 0 unchanged"
}

run_tests
