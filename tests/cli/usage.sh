#!/bin/bash
# Options, defaults and mistakes.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

test_the_sample_is_denoised_without_options() {
    expect 0 burstdn "$SOURCE/data/sample/"
    says "8 of 8 used" && says "noise:" && says "sample-denoised.jpg"
    equal "$(contents)" sample-denoised.jpg
    expect 0 burstdn "$SOURCE/data/sample" --reference first -o first.png -q
    equal "$ERR" ""
    as_good_as 35 first.png "$SOURCE/data/sample/answer/clean.png"
    expect 1 burstdn compare --min-psnr 30 "$SOURCE/data/sample/000.jpg" "$SOURCE/data/sample/answer/clean.png"
}

test_wrong_usage_is_status_2_and_names_the_word() {
    burst in
    local wrong
    for wrong in --smoth "--smoot 1" "--threads many" "--threads 0" "--method best" "--memory 1X" "--depth 12" \
        "--smooth -1" "--noise 1" "--quality" "--shard 1/2" "-z"; do
        # shellcheck disable=SC2086 # an option and its value
        expect 2 burstdn in -o out.png $wrong
        says "${wrong%% *}"
    done
    expect 2 burstdn in -o out.xyz && says out.xyz
    expect 2 burstdn in -o out.jpg --depth 16
    expect 2 burstdn batch in -o out --shard 3/2
    expect 2 burstdn
    expect 2 burstdn -q batch in && says "must come before"
    expect 2 burstdn in in/000.png && says "one folder"
    expect 2 burstdn compare in/000.png
    expect 2 env BURSTDN_CPU=mmx burstdn in && says BURSTDN_CPU
    equal "$(contents)" in
}

test_bad_input_is_status_1_and_named() {
    mkdir vacant && : >empty.png && echo words >words.jpg && mkfifo pipe.png
    local input
    for input in nowhere vacant empty.png words.jpg pipe.png; do
        expect 1 burstdn "$input" -o out.png
        says "$input"
    done
    burst in
    expect 1 burstdn in/000.png in/missing.png -o out.png && says missing.png
    expect 1 burstdn in --reference words.jpg -o out.png && says words.jpg
    expect 1 burstdn in -o out.dng && says "needs raw frames"
    absent out.png
}

test_the_reference_can_be_named() {
    burst in
    expect 0 burstdn in --reference in/002.png -o out.png --report a.json
    holds a.json '.reference == "in/002.png" and .frames[2].homography == [1,0,0,0,1,0,0,0,1]'
}

test_results_do_not_depend_on_threads_or_memory() {
    burst in --size 500x340 --frames 6 --depth 16 --mover --flicker 0.05
    local method least
    for method in hybrid classic nlmeans; do
        expect 1 burstdn in --method $method -o none.tif --memory 1M && says "need --memory"
        least=$(grep -oE 'memory [0-9]+M' <<<"$ERR")
        expect 0 burstdn in --method $method -o a.tif --force --threads 1
        expect 0 burstdn in --method $method -o b.tif --force --threads 5
        expect 0 burstdn in --method $method -o c.tif --force -v --memory "${least#memory }"
        [[ $ERR != *" 0 frames kept on disk"* ]] || fail "nothing was spilled"
        cmp a.tif b.tif && cmp a.tif c.tif || fail "$method differs"
    done
}

test_every_cpu_level_gives_the_same_picture() {
    burst in --mover
    expect 0 burstdn in -o best.png
    expect 0 env BURSTDN_CPU=portable burstdn in -o portable.png -v && says "portable kernels"
    expect 0 env BURSTDN_CPU=avx2 burstdn in -o avx2.png
    as_good_as 55 best.png portable.png
    as_good_as 55 best.png avx2.png
}

test_a_known_noise_model_replaces_the_measured_one() {
    burst in
    expect 0 burstdn in --reference first --noise 0.004,0.0002 -o right.png --report r.json
    holds r.json '.noise.estimator == "given" and .noise.channels[0].a == 0.004'
    expect 0 burstdn in --reference first --noise 0,1e-7 -o wrong.png
    as_good_as 36 right.png in/answer/clean.png
    expect 1 burstdn compare --min-psnr 30 wrong.png in/answer/clean.png
}

test_a_clean_picture_textured_all_over_is_left_nearly_alone() {
    convert -seed 3 -size 480x360 xc: +noise random -colorspace gray -gaussian-blur 0x0.6 \
        \( -seed 4 -size 12x9 xc: +noise random -colorspace gray -resize '480x360!' -auto-level \) \
        -fx '0.5 + (u - 0.5) * (0.03 + v * v)' -depth 8 clean.png
    expect 0 burstdn clean.png -o out.png
    as_good_as 48 out.png clean.png
}

test_synth_repeats_itself_and_guards_its_folder() {
    burst a --seed 5 --threads 1 && burst b --seed 5 --threads 3 && burst c --seed 6
    diff -r a b
    ! cmp -s a/001.png c/001.png || fail "the seed does nothing"
    expect 1 burstdn synth -o a && says --force
    expect 1 burstdn synth -o a --force --frames 2 && says 002.png
    expect 0 burstdn synth a/answer/clean.png -o d --frames 2 --noise 0,0 --depth 16
    as_good_as 90 d/000.png a/answer/clean.png
}

test_a_terminal_gets_a_progress_bar() {
    burst in
    expect 0 env TERM=xterm script -qec "burstdn in" /dev/null
    prints "% merge"
    expect 0 burstdn in --force
    [[ $ERR != *$'\r'* ]] || fail "a log got a progress bar"
}

test_the_help_is_grouped_and_fits_80_columns() {
    local command
    for command in "" batch noise synth compare lens symmetry; do
        expect 0 burstdn $command --help
        equal "$(awk 'length > 80' <<<"$OUT")" ""
        equal "$(awk '/^$/ {titled = 0} /^[A-Z].*:$/ {titled = 1} /^  (-., |    )--/ && !titled' <<<"$OUT")" ""
        [[ $OUT != *$':\n\n'* ]] || fail "a heading of '$command' has no options"
    done
    expect 0 burstdn --help
    prints $'The result:\n  -o, --output FILE'
    [[ $(tr -s ' \n' ' ' <<<"$OUT") == *"default FOLDER-denoised in the frames' format"* ]] || fail "wrapping lost words"
}

# Each option of each command, with its choices if it has any.
listed_options() {
    local command
    for command in "" batch noise synth compare lens symmetry; do burstdn $command --help; done |
        cut -c 7- | awk '/^--/ {print $1; if ($2 ~ /\|/) print $2}' | tr '|' '\n' | sort -u
}

test_the_manuals_name_every_option_and_choice() {
    listed_options >listed
    grep --no-group-separator -A 1 '^\.TP' "$BUILD/burstdn.1" | sed -E 's/\\-/-/g; s/\\f.//g' | grep -oE '[-A-Za-z0-9]+' | sort -u >manned
    cat "$SOURCE"/docs/*.md | grep -oE '`[^`]+`' | grep -oE '[-A-Za-z0-9]+' | sort -u >documented
    equal "$(comm -23 listed manned)" ""
    equal "$(comm -23 listed documented)" ""
    equal "$(grep '^--' manned | comm -13 listed -)" ""
    grep -qx vbm3d listed || fail "the help was not understood"
}

run_tests
