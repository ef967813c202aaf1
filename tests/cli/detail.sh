#!/bin/bash
# --full-colour and --upscale, alone and with the other options.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

LINEAR_RAW=34892 MOSAIC=32803
tag() { exiftool -n -s3 "-$1" "$2"; }
size() { identify -format '%wx%h' "$1"; }
layouts() { exiftool -n -s3 -a -PhotometricInterpretation "$1"; }
raws() { burst "$@" --format dng --size 120x90 --sharp-lens 2 --noise 2e-4,2e-6; }

test_raw_gets_full_colour_unless_it_is_written_as_a_mosaic() {
    raws in --frames 6
    expect 0 burstdn in -o mosaic.dng --report mosaic.json
    holds mosaic.json '.detail == null'
    layouts mosaic.dng | grep -qx $MOSAIC
    expect 0 burstdn in -o linear.dng --full-colour --report linear.json && says "gained detail and colour"
    holds linear.json '.detail.upscale == 1 and .detail.sampled > 0.8 and .seconds.reconstruct > 0'
    layouts linear.dng | grep -qx $LINEAR_RAW
    burstdn in -q -o unasked.png --aligned aligned && burstdn in -q -o asked.png --full-colour
    cmp unasked.png asked.png
    layouts aligned/0001-001.dng | grep -qx $MOSAIC
    dcraw_emu -w -6 -W -g 2.4 12.92 -c 0 -T -Z libraw.tif linear.dng
    as_good_as 45 libraw.tif asked.png
}

test_wrong_uses_are_usage_errors() {
    burst in
    expect 2 burstdn in --upscale 2 --method nlmeans && says "--upscale needs --method hybrid or average"
    expect 2 burstdn batch in -o out --full-colour --method vbm3d && says "--full-colour needs"
    expect 2 burstdn in --upscale 0.5
    expect 2 burstdn in --upscale 3.5
}

test_a_result_too_large_is_refused_before_the_work() {
    burst in --size 22000x16 --frames 1
    expect 1 burstdn in --upscale 3 -o large.png && says "in/000.png: with --upscale: 66000 x 48"
    absent large.png
}

test_sizes_and_tags_follow_the_scale() {
    burst in --format jpg --camera --size 101x75
    exiftool -q -overwrite_original -XResolution=300 -YResolution=300 -ResolutionUnit=inches in
    expect 0 burstdn in --upscale 2.5 -o large.jpg --map map.png --residual residual.png --report page.html --report report.json
    holds report.json '[.width, .height, .output_width, .output_height] == [101, 75, 253, 188]'
    equal "$(size large.jpg) $(size map.png) $(size residual.png)" "253x188 253x188 253x188"
    equal "$(tag IFD0:XResolution large.jpg)" 750
    grep -q '253 &times; 188' page.html
    raws raw
    exiftool -q -overwrite_original "-IFD0:DefaultCropOrigin=4 6" "-IFD0:DefaultCropSize=100 80" raw
    burstdn raw -q --upscale 2 -o large.dng && burstdn raw -q --upscale 2 -o large.tif
    equal "$(tag DefaultCropOrigin large.dng) $(tag DefaultCropSize large.dng)" "8 12 200 160"
    equal "$(size large.tif)" 200x160
}

test_a_tripod_is_told_that_its_shifts_were_too_few() {
    raws in --shift 0 --rotation 0 --perspective 0
    expect 0 burstdn in --upscale 2 -o large.png && says "shifts were too few"
}

test_the_bytes_depend_on_neither_threads_nor_memory() {
    raws in --size 260x130 --mosaic xtrans --mover
    burstdn in -q --upscale 1.5 --threads 1 -o one.dng
    burstdn in -q --upscale 1.5 --threads 3 -o three.dng
    cmp one.dng three.dng
    expect 1 burstdn in --upscale 1.5 --memory 16M -o least.dng && says "need --memory"
    burstdn in -q --upscale 1.5 --memory "$(grep -o '[0-9]*M or more' <<<"$ERR" | cut -d' ' -f1)" -o least.dng
    cmp one.dng least.dng
}

# Halved again, the result must be the one of the frames' size.
test_it_works_with_brackets_darks_flats_and_a_lens() {
    raws in --frames 6 --bracket 0,-2,2 --brightness -2 --window 3 --amp-glow 0.02 --vignetting 0.3
    raws stand --amp-glow 0.02 --vignetting 0.3 --darks 2 --flats 2
    jq -n '{kind: "burstdn lens profile", version: 1, width: 120, height: 90, centre: [60, 45],
            radial: [-0.05, 0, 0, 0], tangential: [0, 0]}' >lens.json
    local options
    for options in "in --hdr" "stand --dark stand/darks --flat stand/flats" "stand --lens lens.json"; do
        # shellcheck disable=SC2086 # a list of words
        burstdn $options -q --force --reference first -o small.png &&
            burstdn $options -q --force --reference first -o large.png --upscale 2
        convert large.png -scale 50% halved.png
        as_good_as 45 halved.png small.png
    done
}

test_a_batch_is_redone_when_the_scale_changes() {
    burst shots --frames 2 --format jpg
    mkdir -p tree/vase && mv shots/*.jpg tree/vase
    expect 0 burstdn batch tree -o out && says "1 done"
    expect 0 burstdn batch tree -o out --upscale 2 && says "1 done"
    expect 0 burstdn batch tree -o out --upscale 2 && says "1 unchanged"
    equal "$(size "$(find out -name '*.jpg')")" 384x288
}

run_tests
