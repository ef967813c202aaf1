#!/bin/bash
# The commands lens and symmetry, and the options --lens and --straighten.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

# harp NAME DEGREES: strings seen through a barrel lens.
harp() {
    local strings='' x
    for x in $(seq 20 36 600); do strings+="line $x,0 $x,600 "; done
    convert -size 600x600 xc:'#e0d8c0' -stroke '#302010' -strokewidth 3 -draw "$strings" -distort SRT "$2" \
        -gravity center -crop 480x320+0+0 +repage -distort Barrel '0 0.015 0 1' "$1"
}

# profile WIDTH HEIGHT K1: prints one.
profile() {
    jq -n "{kind: \"burstdn lens profile\", version: 1, focal_length: 18, width: $1, height: $2,
            centre: [$1 / 2, $2 / 2], radial: [$3, 0, 0, 0], tangential: [0, 0]}"
}

# wall DIR [OPTION...]: a noisy burst of a framed picture, seen from the side.
wall() {
    convert -seed 1 -size 200x140 plasma: -bordercolor '#302010' -border 8 -bordercolor '#c0a040' -border 8 \
        -bordercolor '#b0b8c0' -border 84x64 -distort Perspective '0,0 10,-20 400,0 390,30 400,300 380,270 0,300 0,310' wall.png
    burstdn synth -q wall.png --frames 4 --noise 0.001,0.00005 -o "$@"
}

test_lens_writes_a_profile_that_straightens_the_strings() {
    mkdir harps
    harp harps/0.jpg 2
    harp harps/1.jpg 92
    harp other.png 40
    exiftool -q -overwrite_original -Make=Acme -Model=One -LensModel='Zoom 18-55' -FocalLength=18 harps
    expect 0 burstdn lens harps -o lens.json --plot plot.svg --report report.json
    prints "before:"
    holds lens.json '[.version, .camera, .lens, .focal_length, .width, .height] == [1, "Acme One", "Zoom 18-55", 18, 480, 320]'
    holds report.json '.lines > 30 and .before.rms > 0.5 and .after.rms < 0.06 and .after.max < .before.max / 10'
    equal "$(grep -c '<polyline' plot.svg)" "$(jq '4 * .lines' report.json)"
    expect 0 burstdn other.png --lens lens.json --method average -o straight.png
    expect 0 burstdn lens straight.png --report - && says "one direction"
    holds <(echo "$OUT") '.before.rms < 0.08 and .width == 480'
    expect 1 burstdn lens harps -o lens.json && says "--force"
    exiftool -q -overwrite_original -FocalLength=35 harps/1.jpg
    expect 1 burstdn lens harps && says "harps/1.jpg" && says "35 mm, not 18 mm"
    expect 0 burstdn harps/1.jpg --lens lens.json --method average -o zoomed.png && says "18 mm, not 35 mm"
}

test_lens_says_what_to_shoot() {
    harp one.png 2
    expect 1 burstdn lens one.png -o lens.json && says "quarter turn"
    absent lens.json
    convert -size 300x200 xc:gray blank.png
    expect 1 burstdn lens blank.png && says "too few" && says "strings"
    expect 1 burstdn lens one.png blank.png && says "size"
    expect 1 burstdn lens one.png --report blank.png && says "never replaces"
    expect 2 burstdn lens one.png -o lens.png
    expect 2 burstdn lens
}

test_profiles_are_read_as_editors_save_them_or_refused_clearly() {
    burst in --frames 1
    profile 192 144 -0.05 >lens.json
    burstdn in -q --lens lens.json --method average -o plain.png
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' lens.json; } >windows.json
    iconv -t UTF-16 lens.json >wide.json
    local name change
    for name in windows wide; do
        expect 0 burstdn in --lens $name.json --method average -o $name.png
        cmp plain.png $name.png
    done
    head -c 100 lens.json >cut.json
    expect 1 burstdn in --lens cut.json -o out.png && says "cut.json: the lens profile is damaged: line"
    for change in '.width = 200/200 x 144' '.version = 2/version 2' '.radial[1] = "0"/radial' 'del(.centre)/centre' \
        '.radial[0] = -3/no lens' '[.]/not a lens profile'; do
        jq "${change%/*}" lens.json >bad.json
        expect 1 burstdn in --lens bad.json -o out.png && says bad.json && says "${change#*/}"
    done
    expect 1 burstdn batch in --lens missing.json -o results && says missing.json
    absent out.png
    absent results
}

test_a_pincushion_leaves_black_corners_and_says_so() {
    convert -size 192x144 xc:'#c08040' flat.png
    profile 192 144 0.1 >lens.json
    expect 0 burstdn flat.png --lens lens.json -o out.png && says "black edges"
    equal "$(convert out.png -depth 8 -format '%[hex:p{2,2}] %[hex:p{14,12}]' info:)" "000000 C08040"
}

test_a_burst_is_straightened_alike_on_any_threads() {
    wall in --camera --format jpg
    expect 0 burstdn in --straighten lines -o out.png --report report.json --report page.html --map map.png --residual rest.png
    says "proportions are an estimate"
    holds report.json '(.straighten | length == 9) and .width == 400 and .frames_per_pixel > 3.3 and .noise.after < .noise.before / 2'
    equal "$(identify -format '%wx%h\n' out.png map.png rest.png | uniq)" "$(jq -r '"\(.output_width)x\(.output_height)"' report.json)"
    expect 0 burstdn in --straighten lines -o one.png --threads 1
    cmp out.png one.png
}

test_raw_becomes_a_linear_dng_of_the_same_colours() {
    local mosaic
    profile 400 300 -0.02 >lens.json
    for mosaic in rggb xtrans; do
        wall $mosaic --frames 2 --format dng --mosaic $mosaic
        expect 0 burstdn $mosaic --lens lens.json --straighten lines -o $mosaic.dng --report report.json
        holds report.json '.straighten != null'
        equal "$(exiftool -s3 -a -PhotometricInterpretation $mosaic.dng | grep -c 'Linear Raw')" 1
    done
    profile 400 300 0 >none.json
    burstdn rggb -q --lens none.json -o through.png
    burstdn rggb -q -o plain.png
    as_good_as 33 through.png plain.png
}

test_without_evidence_the_view_stays() {
    convert -seed 1 -size 120x90 xc: +noise Random -blur 0x1.5 -normalize noise.png
    burstdn noise.png -q --method average -o plain.png
    expect 0 burstdn noise.png --straighten lines --method average -o kept.png --report report.json && says "not straightened"
    holds report.json '.straighten == null and (.warnings | length == 1)'
    cmp plain.png kept.png
    expect 0 burstdn symmetry noise.png --report -
    holds <(echo "$OUT") '.axes == []'
}

test_symmetry_prints_draws_and_repeats() {
    convert -seed 1 -size 100x160 xc: +noise Random -blur 0x2 -normalize \( +clone -flop \) +append mirrored.png
    expect 0 burstdn symmetry mirrored.png --plot plot.svg --report first.json && prints "axis 1"
    holds first.json '.axes | length == 1 and (.[0] | .matches > 40 and (.homography | length == 9) and
                      ([.from[0], .to[0]] | all(. - 99.5 | fabs < 0.5)) and .to[1] - .from[1] > 130)'
    equal "$(grep -c -e "data:image/jpeg" -e "<line" plot.svg)" 3
    expect 0 burstdn symmetry mirrored.png --threads 1 --report second.json
    cmp first.json second.json
    expect 1 burstdn symmetry missing.png && says missing.png
    expect 2 burstdn symmetry mirrored.png mirrored.png
}

test_a_turned_camera_has_its_upright_axis_level() {
    convert -seed 1 -size 200x80 xc: +noise Random -blur 0x2 -normalize \( +clone -flip \) -append \
        -virtual-pixel gray -distort SRT 6 turned.jpg
    expect 0 burstdn turned.jpg --straighten symmetry --method average -o level.png && says "nearer level"
    exiftool -q -overwrite_original -n -Orientation=6 turned.jpg
    expect 0 burstdn turned.jpg --straighten symmetry --method average -o out.png --report report.json
    holds report.json '(.straighten | atan2(.[1]; .[0]) * 57.3 - 6 | fabs < 0.5)'
}

test_a_folder_with_a_commands_name_is_denoised() {
    burst lens && burst symmetry
    expect 0 burstdn lens
    expect 0 burstdn symmetry -o out.png --method average
    equal "$(contents .)" "lens lens-denoised.png out.png symmetry"
    expect 0 burstdn lens lens && prints "before:"
    expect 0 burstdn lens --help && prints "usage: burstdn lens"
}

test_a_batch_is_redone_when_the_profile_changes() {
    mkdir card && burst card/one
    profile 192 144 -0.05 >lens.json
    expect 0 burstdn batch card -o results --lens lens.json --straighten lines && says "1 done" && says "warning: card/one"
    jq -c . lens.json >same.json
    expect 0 burstdn batch card -o results --lens same.json --straighten lines && says "1 unchanged"
    expect 0 burstdn batch card -o results --lens lens.json && says "1 done"
    profile 192 144 -0.06 >lens.json
    expect 0 burstdn batch card -o results --lens lens.json && says "1 done"
}

run_tests
