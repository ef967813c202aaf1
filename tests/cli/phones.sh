#!/bin/bash
# HEIC and video.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

tag() { exiftool -q -overwrite_original -n "$@"; }
tag_of() { exiftool -s3 -n "-$1" "$2"; }
frames_are() { holds report.json "[.frames[].file] | $1"; }

# film NAME [OPTION...]: the frames of in/, ten to the second, without loss and tagged as BT.709.
film() {
    ffmpeg -v error -y -framerate 10 -i in/%03d.png -vf scale=out_color_matrix=bt709 -colorspace bt709 \
        -c:v libx264 -preset ultrafast -qp 0 -pix_fmt yuv444p "${@:2}" "file:$1"
}

test_heic_merges_to_a_jpeg_at_8_and_10_bits() {
    burst in --depth 16 && mkdir 8 10
    local frame
    for frame in 000 001 002; do
        convert "in/$frame.png" -depth 8 narrow.png
        heif-enc -q 95 -p preset=ultrafast -o "8/$frame.HEIC" narrow.png >/dev/null
        heif-enc -q 95 -p preset=ultrafast -b 10 -o "10/$frame.hif" "in/$frame.png" >/dev/null
    done
    expect 0 burstdn 8 --strict --reference first && as_good_as 32 8-denoised.jpg in/answer/clean.png
    expect 0 burstdn 10 --strict --reference first -o 10.png && as_good_as 32 10.png in/answer/clean.png
    expect 0 burstdn 10/000.hif --method average -o one.png
    [ "$(convert one.png -channel G -separate -format %k info:)" -gt 256 ] || fail "10 bits were not kept"
    cp in/00[01].png 8/ && expect 0 burstdn 8 --report report.json -o twins.png
    frames_are '. == ["8/000.png", "8/001.png", "8/002.HEIC"]'
    head -c 3000 8/000.HEIC >cut.heic
    expect 1 burstdn cut.heic && says "cut.heic: damaged HEIC"
}

test_a_heic_shows_as_its_container_says_and_keeps_its_metadata() {
    burst raw --format dng --frames 1 && burst in --frames 1
    expect 0 burstdn raw -o profiled.jpg
    heif-enc -q 95 -p preset=ultrafast -o a.heic profiled.jpg >/dev/null
    expect 0 burstdn a.heic --method average -o upright.png
    local orientation
    for orientation in 3 5 6; do
        tag -EXIF:Orientation=$orientation -EXIF:ISO=800 -XMP:Title=Vase a.heic
        expect 0 burstdn a.heic --method average --force -o turned.tif
        convert turned.tif -auto-orient shown.png && as_good_as 90 shown.png upright.png
    done
    equal "$(tag_of ISO turned.tif) $(tag_of Title turned.tif) $(tag_of ProfileDescription turned.tif)" "800 Vase sRGB"
}

test_a_video_is_a_burst_and_clip_chooses_its_frames() {
    burst in --frames 8 && film a.mp4 -g 3
    expect 0 burstdn a.mp4 --strict --reference first --report report.json
    frames_are 'length == 8' && as_good_as 36 a-denoised.jpg in/answer/clean.png
    expect 0 burstdn a.mp4 --clip 0.35:0.3 --reference a.mp4@500ms --report report.json -o part.png
    frames_are '. == ["a.mp4@400ms", "a.mp4@500ms", "a.mp4@600ms"]'
    expect 0 burstdn a.mp4 --clip 0.5:0.1 --method average -o one.png && as_good_as 48 one.png in/005.png
    film a.ts && expect 0 burstdn a.ts --clip 0.5:0.1 --method average -o ts.png && as_good_as 48 ts.png in/005.png
    expect 1 burstdn a.mp4 --clip 5:1 -o none.png && says "lasts 0.80"
    expect 1 burstdn in --clip 0:1 && says "needs one video"
    expect 2 burstdn a.mp4 --clip 1:0
    expect 1 burstdn a.mp4 --memory 50M -o none.png && says "need --memory"
}

test_by_default_a_long_video_gives_its_middle() {
    ffmpeg -v error -f lavfi -i color=gray:s=32x32:r=10:d=30 -vf noise=alls=9:allf=t -c:v libx264 -preset veryfast -crf 8 long.mkv
    expect 0 burstdn long.mkv --method average --report report.json
    frames_are 'length == 64 and .[0] == "long.mkv@11800ms"'
}

test_levels_matrix_depth_and_turn_are_the_videos() {
    burst in --frames 1 --depth 16 --noise 0,0
    film full.mp4 -vf scale=out_color_matrix=bt601:out_range=pc -colorspace smpte170m -color_range pc
    expect 0 burstdn full.mp4 --method average -o full.png && as_good_as 48 full.png in/000.png
    ffmpeg -v error -f lavfi -i 'color=s=64x32:d=0.04,format=yuv420p10le,geq=lum=940-X:cb=512:cr=512' -c:v libx264 -qp 0 \
        -color_primaries bt2020 -color_trc arib-std-b67 -colorspace bt2020nc deep.mov
    tag -Rotation=90 -Keys:Model=Phone -Keys:GPSCoordinates="-33.5 151.25" deep.mov
    expect 0 burstdn deep.mov --method average -o deep.png
    equal "$(convert deep.png -format '%k %[fx:round(876 * maxima.g)] %[fx:round(876 * minima.g)]' info:)" "64 876 813"
    exiftool -j -n deep.png >tags.json
    holds tags.json '.[0] | .Orientation == 6 and .Model == "Phone" and .GPSLatitude == -33.5 and .ProfileDescription != null'
    grep -qa cICP deep.png || fail "the PNG does not say that it is HLG"
}

test_a_videos_name_is_only_a_name_and_a_playlist_is_no_video() {
    burst in --frames 2 && film a.mp4
    local name
    for name in -i.mp4 "concat:a %d; b.mp4"; do
        cp a.mp4 "./$name" && mv a.mp4 away
        expect 0 burstdn --force -o out.png -- "$name"
        mv away a.mp4
    done
    printf 'ffconcat version 1.0\nfile a.mp4\n' >list.ts
    expect 1 burstdn list.ts && says list.ts
}

test_damage_and_a_missing_ffmpeg_are_named() {
    burst in && film a.mp4 -movflags faststart && film late.mp4
    truncate -s $(($(stat -c %s a.mp4) * 2 / 3)) a.mp4 late.mp4
    expect 0 burstdn a.mp4 -o out.png && says "damaged video"
    expect 1 burstdn late.mp4 && says "late.mp4: damaged video"
    expect 1 env PATH="$BUILD" burstdn a.mp4 && says "install the package ffmpeg"
    mv a.mp4 in/ && expect 0 env PATH="$BUILD" burstdn in --strict
    absent a-denoised.jpg && absent late-denoised.jpg
}

run_tests
