#!/bin/bash
# Folders as people have them.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

merge() { expect 0 burstdn in --reference first --force --report report.json -o "${OUTPUT:-out.png}" "$@"; }
used() { holds report.json "[.frames[] | select(.used)] | length == $1"; }

test_clutter_and_earlier_results_are_passed_over() {
    burst in
    local name
    for name in .DS_Store ._000.png Thumbs.db 000.png.xmp notes.txt; do echo clutter >"in/$name"; done
    printf '\0\0\0\30ftypqt  ' >in/clip.MOV
    convert in/000.png -resize 50% jpg:in/clip.THM
    mkdir in/older.png && mkfifo in/pipe.png
    for name in result.png result.jpg result.tif; do OUTPUT=in/$name merge --strict; done
    merge --strict -q
    equal "$ERR" ""
    holds report.json '.frames | length == 4'
}

test_any_name_will_do_and_content_tells_the_format() {
    burst in
    mv in/000.png 'in/1 "Musée" %s%n.PNG'
    mv in/001.png in/$'2 \xe9\n\033[31m.png'
    mv in/002.png in/9-really-a-png.jpg
    mv in/003.png in/10
    cp in/10 in/$'11 \033[2J<b>.png'
    merge --report page.html
    used 4
    holds report.json '.frames[3].file == "in/10" and (.frames[1].file | contains("\\xE9"))'
    [[ $ERR != *$'\033'* ]] || fail "an escape code reached the terminal"
    grep -qF '\x1B[2J&#60;b&#62;.png' page.html || fail "the name is not text in the page"
}

test_copies_count_once_and_are_no_error() {
    burst in
    cp in/000.png "in/copy.png"
    convert in/001.png in/converted.tif
    merge --strict
    used 4
    says "copy of 000.png"
    expect 0 burstdn in --reference in/copy.png -o named.png
}

test_bad_frames_are_named_and_skipped() {
    burst in --format jpg --frames 6
    truncate -s 4000 in/000.jpg
    : >in/005.jpg
    convert in/001.jpg -resize 50% in/cover.png
    convert in/001.jpg -colorspace gray in/grey.jpg
    printf '\0\0\0\30ftypheic' >in/phone.jpg
    ln -s nowhere in/link.jpg
    merge -q
    used 4
    holds report.json '.reference == "in/001.jpg"'
    says "000.jpg: skipped: damaged JPEG" && says "005.jpg: skipped: the file is empty"
    says "cover.png: skipped: its size is 96 x 72" && says grey.jpg && says "phone.jpg: skipped: damaged HEIC" && says link.jpg
    expect 1 burstdn in --strict -o strict.png && says 005.jpg
    expect 1 burstdn in --reference in/000.jpg -o strict.png && says "cannot be the reference"
    absent strict.png
}

test_a_missing_end_marker_loses_nothing() {
    burst in --format jpg
    truncate -s -2 in/001.jpg
    merge --strict
    used 4
}

test_formats_can_be_mixed() {
    burst in
    convert in/001.png -quality 98 -sampling-factor 2x2 in/001.jpg && rm in/001.png
    convert in/002.png -depth 16 in/002.tif && rm in/002.png
    merge --strict
    as_good_as 35 out.png in/answer/clean.png
}

test_pairs_use_the_raws_unless_told() {
    burst in --format dng
    burst jpegs --format jpg && mv jpegs/*.jpg in/
    expect 0 burstdn in --strict --report report.json
    holds report.json '.output == "in-denoised.dng" and (.frames | length == 4)'
    expect 0 burstdn in --strict --prefer jpeg --report report.json
    holds report.json '.output == "in-denoised.jpg" and (.frames | length == 4)'
}

test_a_master_is_used_rather_than_its_jpeg() {
    burst in --format tif --depth 16 && mogrify -format jpg in/*.tif
    merge --strict
    holds report.json '[.frames[].file | endswith(".tif")] == [true, true, true, true]'
}

test_one_raw_among_jpegs_costs_no_frame() {
    burst in --format jpg && burst raws --format dng && mv raws/000.dng in/
    merge --strict
    used 4
}

test_orientation_follows_the_reference_and_may_flip() {
    burst in --format jpg
    exiftool -q -overwrite_original -Orientation#=6 in/000.jpg
    exiftool -q -overwrite_original -Orientation#=3 in/002.jpg
    local output
    for output in out.jpg out.png out.tif; do
        OUTPUT=$output merge --map "map-$output"
        used 4
        equal "$(exiftool -q -n -s3 -Orientation $output "map-$output" | xargs)" "6 6"
    done
    exiftool -q -overwrite_original -Orientation#=6 in/00[23].jpg -execute -q -overwrite_original -Orientation#=8 in/001.jpg
    expect 0 burstdn in -o auto.jpg
    equal "$(exiftool -n -s3 -Orientation auto.jpg)" 6
}

test_a_change_of_white_balance_does_not_tint_the_result() {
    burst in --noise 0,0.0004 --depth 16
    mogrify -channel R -evaluate multiply 1.15 -channel B -evaluate multiply 0.85 in/00[123].png
    merge
    as_good_as 39 out.png in/answer/clean.png
}

test_the_batch_scripts_pass_on_braces_and_take_a_whole_nodes_memory() {
    mkdir bin && printf '#!/bin/sh\necho "$*"\n' >bin/burstdn && chmod +x bin/burstdn
    export HOME=$WORK
    expect 0 env PATH="$PWD/bin:$PATH" "$SOURCE/scripts/batch-parallel" 2 'a {.}' -o '{} {#}'
    prints 'batch a {.} -o {} {#} --shard 2/2'
    expect 0 env PATH="$PWD/bin:$PATH" SLURM_MEM_PER_NODE=0 sh "$SOURCE/scripts/batch-slurm" a -o b
    equal "$OUT" "batch --threads 1 --shard 1/1 a -o b"
}

run_tests
