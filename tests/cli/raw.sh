#!/bin/bash
# Raw in, DNG out.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

raw_burst() { burst "$@" --format dng --noise 0.002,0.00002; }
developed() { dcraw_emu -w -W -c 0 -6 -T "$1" && echo "$1.tiff"; }
tag() { exiftool -q -overwrite_original -n "$@"; }

test_every_mosaic_and_black_level_develops_to_the_right_colours() {
    local kind
    for kind in rggb:64 bggr:512 grbg:2047 gbrg:0 xtrans:1022 mono:256 linear:512; do
        raw_burst "$kind" --size 522x516 --mosaic "${kind%:*}" --black "${kind#*:}"
        expect 0 burstdn "$kind" --reference first --force -o out.dng
        as_good_as 42 out.dng "$kind/answer/clean.dng"
        as_good_as 36 "$(developed out.dng)" "$(developed "$kind/answer/clean.dng")"
        equal "$(exiftool -s3 -validate out.dng)" OK
    done
}

test_every_method_merges_before_demosaicking() {
    raw_burst in
    local method
    for method in classic average nlmeans vbm3d; do
        expect 0 burstdn in --reference first --method $method -o $method.dng
        as_good_as 39 $method.dng in/answer/clean.dng
    done
}

test_a_picture_is_developed_to_srgb_with_a_profile() {
    raw_burst in && burst plain --frames 1
    expect 0 burstdn in --reference first -o out.tif
    as_good_as 31 out.tif plain/answer/clean.png
    equal "$(exiftool -s3 -ProfileDescription out.tif)" sRGB
}

test_the_dng_carries_the_references_tags() {
    raw_burst in
    printf '\0\0\0\1\0\0\0\3\1\3\0\0\0\0\0\1\0\0\0\70%056d' 0 >vignette
    tag -Orientation=6 -ExifIFD:ISO=6400 -IFD0:BaselineExposure=0.5 "-IFD0:DefaultCropOrigin=4 2" \
        "-IFD0:DefaultCropSize=180 140" "-IFD0:OpcodeList3<=vignette" in/000.dng
    expect 0 burstdn in --reference first --smooth 0 -o out.dng
    exiftool -j -n out.dng >tags.json
    holds tags.json '.[0] | .Orientation == 6 and .ISO == 6400 and .BaselineExposure == 0.5 and .WhiteLevel == 65535
        and .BlackLevel == 2048 and .DefaultCropSize == "180 140" and .AsShotNeutral == "0.55 1 0.7"'
    holds tags.json '.[0].NoiseProfile | split(" ")[2] | tonumber | . > 0.0004 and . < 0.0006' # a quarter of a frame's
    exiftool -b -n -OpcodeList3 out.dng | cmp - vignette
}

test_black_patterns_and_masked_margins_are_taken_off() {
    raw_burst in --frames 1 --noise 0,0
    cp in/000.dng patterned.dng
    perl -0777 -i -pe 'my $start = length() - 2 * 192 * 144; my @v = unpack "v*", substr $_, $start;
        $v[$_] += 100 * ($_ % 2) + 200 * (int($_ / 192) % 2) for 0 .. $#v; substr($_, $start) = pack "v*", @v' patterned.dng
    tag "-IFD0:BlackLevelRepeatDim=2 2" "-IFD0:BlackLevel=512 612 712 812" -IFD0:WhiteLevel=16683 patterned.dng
    tag "-IFD0:ActiveArea=4 8 140 188" patterned.dng in/000.dng
    expect 0 burstdn patterned.dng --method average -o out.dng
    equal "$(exiftool -s3 -ImageSize out.dng)" 180x136
    as_good_as 90 out.dng in/000.dng
}

test_blown_highlights_stay_white_under_flicker() {
    burst scene --size 256x192 --frames 1
    convert scene/answer/clean.png -fill white -draw "rectangle 80,60 180,140" lamp.png
    raw_burst in lamp.png --size 256x192 --frames 6 --flicker 0.15 --shift 0 --rotation 0 --perspective 0
    local frame
    for frame in in/*.dng; do # far more light than the sensor holds, in every colour
        perl -0777 -i -pe 'for my $y (60 .. 140) { substr($_, length() - 2 * (256 * (192 - $y) - 80), 200) = pack "v*", (16383) x 100 }' "$frame"
    done
    expect 0 burstdn in --reference first -o out.png
    equal "$(convert out.png -crop 84x64+88+68 -format '%[fx:minima.r * minima.g * minima.b > 0.999]' info:)" 1
}

test_a_cameras_name_does_not_resize_a_picture_or_make_a_raw_of_it() {
    raw_burst in --frames 1
    tag -Make="LEICA CAMERA AG" -Model="LEICA SL2" in/000.dng
    expect 0 burstdn in -o out.png
    equal "$(identify -format %wx%h out.png)" 192x144
    convert out.png -strip -colorspace gray -compress none grey.tif && tag -Make=FUJIFILM -Model=X-T3 grey.tif
    expect 0 burstdn grey.tif --method average -o same.tif && as_good_as 90 same.tif grey.tif
}

test_developing_warns_of_an_opcode_that_it_skips() {
    raw_burst in --frames 1
    printf '\0\0\0\1\0\0\0\1\1\3\0\0\0\0\0\1\0\0\0\0' >warp && tag "-IFD0:OpcodeList3<=warp" in/000.dng
    expect 0 burstdn -q in -o out.dng && equal "$ERR" ""
    expect 0 burstdn -q in -o out.jpg && says WarpRectilinear
    equal "$(exiftool -s3 -n -YCbCrPositioning out.jpg)" 1
}

test_refusals_name_the_real_cause() {
    raw_burst in --frames 1
    perl -0777 -pe 's/\x16\xc6\x01\0\x03\0\0\0\0\x01\x02\0/\x16\xc6\x01\0\x04\0\0\0\x01\x04\x03\x05/' in/000.dng >four.dng
    tag "-IFD0:CFAPattern2=3 4 5 1" four.dng
    expect 1 burstdn four.dng && says "four-colour"
    head -c 30000 in/000.dng >cut.dng
    expect 1 burstdn cut.dng && says "cut.dng: damaged raw"
    burst plain --frames 1 && convert plain/000.png tif:new.nef && tag -Make=NIKON -Model="Z 99" new.nef
    expect 1 burstdn new.nef && says "Z 99" && says "newer than this LibRaw"
}

run_tests
