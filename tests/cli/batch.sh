#!/bin/bash
# Trees of bursts.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

results() { (cd "$1" && find . -name '*-denoised.*' -printf '%P\n' | LC_ALL=C sort | xargs); }

# shots DIR PREFIX CROP: three frames of one part of a larger scene.
shots() {
    [ -d "$WORK/world" ] || burst "$WORK/world" --size 768x432 --frames 1
    convert "$WORK/world/answer/clean.png" -crop "192x144+$3" +repage "$WORK/part.png"
    burst "$WORK/shots" "$WORK/part.png" --force --frames 3 --format jpg --seed "$((++SEED))"
    mkdir -p "$1"
    local number
    for number in 0 1 2; do mv "$WORK/shots/00$number.jpg" "$1/$2$number.jpg"; done
}
SEED=0

make_tree() {
    [ ! -d "$WORK/tree" ] || { cp -r "$WORK/tree" . && return; }
    shots tree/room1/vase a 0+0
    shots tree/room1/bowl a 192+0
    shots tree/room2 a 384+0 && shots tree/room2 b 0+200 && shots tree/room2 c 400+250
    mkdir tree/empty && echo notes >tree/notes.txt
    cp -r tree "$WORK"
}
ALL="room1/bowl/a0-denoised.jpg room1/vase/a0-denoised.jpg room2/a0-denoised.jpg room2/b0-denoised.jpg room2/c0-denoised.jpg"

test_the_tree_is_mirrored_and_folders_split_by_content() {
    make_tree
    expect 0 burstdn batch tree -o out --dry-run
    prints "out/room2/b0-denoised.jpg: 3 frames"
    absent out
    expect 0 burstdn batch tree -o tree/out
    expect 0 burstdn batch tree -o tree/out && says "0 done, 5 unchanged"
    equal "$(results tree/out)" "$ALL"
    expect 0 burstdn tree/room1/vase -o alone.jpg
    cmp alone.jpg tree/out/room1/vase/a0-denoised.jpg
    expect 0 burstdn batch tree/room1 tree/room2 -o both --group 5 --format png
    equal "$(results both)" "room1/bowl/a0-denoised.png room1/vase/a0-denoised.png room2/a0-denoised.png room2/b2-denoised.png"
}

test_a_pause_splits_and_a_stray_does_not() {
    shots tree a 0+0 && shots tree b 0+0 && shots stray s 400+250
    mv stray/s0.jpg tree/a1b.jpg
    exiftool -q -overwrite_original "-DateTimeOriginal=2024:05:06 07:08:09" tree/a*
    exiftool -q -overwrite_original "-DateTimeOriginal=2024:05:06 07:08:50" tree/b*
    expect 0 burstdn batch tree -o out --dry-run --report plan.json
    holds plan.json '[.bursts[].frames | length] == [3, 1, 3]'
    expect 0 burstdn batch tree -o out --dry-run --report plan.json --gap 600
    holds plan.json '[.bursts[].frames | length] == [6, 1]'
}

test_pages_that_differ_only_in_their_print_are_told_apart() {
    local page
    mkdir tree
    for page in 1 2; do
        convert -seed $page -size 125x14 xc: +noise random -channel G -separate +channel -threshold 50% -scale 400x800%\! \
            -crop 0x8 +repage -bordercolor white -border 0x6 -append +level 20%,80% -bordercolor gray10 -border 30 -blur 0x0.8 page.png
        burst shots page.png --size 560x340 --force --frames 3 --seed $page --shift 1 --rotation 0
        for frame in 0 1 2; do mv shots/00$frame.png tree/$page-$frame.png; done
    done
    expect 0 burstdn batch tree -o out --dry-run --report plan.json
    holds plan.json '[.bursts[].frames | length] == [3, 3]'
}

groups() {
    expect 0 burstdn batch tree -o out --dry-run --report plan.json "$@"
    OUT=$(jq -r '[.bursts[].frames | map(ltrimstr("tree/") | sub("[.].*"; "")) | join(" ")] | join("; ")' plan.json)
}

test_objects_on_one_stand_are_told_apart_but_a_mover_is_not() {
    burst stand --size 640x480 --frames 1 && mkdir tree
    local object frame
    for object in a b; do
        convert stand/answer/clean.png \( -seed "$((16#$object))" -size 28x28 xc: +noise random -resize 500% \) -geometry +250+170 -composite view.png
        burst shots view.png --size 640x480 --force --frames 3 --seed "$((16#$object))" --shift 0 --rotation 0
        for frame in 0 1 2; do mv shots/00$frame.png tree/$object$frame.png; done
    done
    groups && equal "$OUT" "a0 a1 a2; b0 b1 b2"
    rm -r tree && burst tree --size 640x480 --frames 5 --mover
    groups && equal "$OUT" "000 001 002 003 004"
}

test_interleaved_damaged_and_oversized_frames_cost_no_burst() {
    shots tree a 0+0 && shots tree b 400+250
    mv tree/b0.jpg tree/a1b.jpg
    groups && equal "$OUT" "a0 a1 a2; a1b b1 b2"
    mv tree/a1b.jpg tree/b0.jpg && truncate -s 2000 tree/b0.jpg
    groups && equal "$OUT" "a0 a1 a2; b0; b1 b2"
    exiftool -q -overwrite_original "-DateTimeOriginal=2024:05:06 07:08:09" tree/a*
    shots tree b 400+250 && exiftool -q -overwrite_original "-DateTimeOriginal=2024:05:06 07:08:20" tree/b*
    truncate -s 2000 tree/b0.jpg
    convert -size 4000x3000 xc:gray tree/c.jpg
    groups --memory 64M && equal "$OUT" "a0 a1 a2; b0 b1 b2; c"
}

test_heavy_noise_and_blur_do_not_split_a_burst() {
    burst tree --size 400x300 --frames 5 --noise 0.03,0.002
    groups && equal "$OUT" "000 001 002 003 004"
    burst tree --size 400x300 --frames 5 --force --noise 0.0005,0
    mogrify -motion-blur 0x4+45 tree/00[12].png
    groups && equal "$OUT" "000 001 002 003 004"
}

test_counting_skips_copies_and_twins() {
    shots tree a 0+0 && shots tree b 0+0
    cp tree/a1.jpg tree/a1c.jpg
    printf '\0\0\0\30ftypheic' | tee tree/a0.HEIC >tree/b1.HEIC
    groups --group 3 && equal "$OUT" "a0 a1 a1c a2; b0 b1 b2"
}

test_names_do_not_collide() {
    shots tree a 0+0 && shots other b 400+250
    mv tree/a0.jpg tree/vase.jpg && mv other/b0.jpg tree/vase.side.jpg && convert tree/a1.jpg -resize 50% tree/vase.tif && rm tree/a?.jpg
    expect 0 burstdn batch tree -o out --format png
    equal "$(results out)" "vase-denoised.png vase.side-denoised.png vase.tif-denoised.png"
}

test_another_cards_results_and_edited_ones_are_kept() {
    shots card a 0+0 && exiftool -q -overwrite_original "-DateTimeOriginal=2024:05:06 07:08:09" card/*
    expect 0 burstdn batch card -o out
    truncate -s 3000 out/a0-denoised.jpg
    expect 0 burstdn batch card -o out && says "1 done"
    cp out/a0-denoised.jpg first.jpg && mv card first-card
    shots card a 400+250 && exiftool -q -overwrite_original "-DateTimeOriginal=2024:05:07 10:00:00" card/*
    expect 3 burstdn batch card -o out && says "another burst"
    cmp first.jpg out/a0-denoised.jpg
    exiftool -q -overwrite_original -Title=Vase out/a0-denoised.jpg
    expect 0 burstdn batch first-card -o out && says "1 unchanged"
    expect 3 burstdn batch first-card -o out --smooth 0 && says edited
    equal "$(exiftool -s3 -Title out/a0-denoised.jpg)" Vase
    mkdir unmounted && expect 1 burstdn batch unmounted -o out --shard 1/2
}

test_a_failure_does_not_stop_the_rest_and_comes_first() {
    make_tree
    mkdir "tree/room3 <i>" && echo broken >"tree/room3 <i>/a.jpg"
    truncate -s 2000 tree/room2/c1.jpg
    expect 3 burstdn batch tree -o out && says "a.jpg" && says "c1.jpg"
    equal "$(results out)" "$ALL"
    holds out/report.json '.done == 5 and .failed == 1 and (.bursts[5].error | contains("a.jpg"))'
    equal "$(grep -oE '<h2>[A-Za-z ]+|room[0-9/a-z]+' out/report.html | uniq | head -n 4 | xargs)" "<h2>Failed room3 <h2>Worth a look room2/c0"
    ! grep -q '<i>' out/report.html || fail "a name became markup"
}

test_a_second_run_does_only_what_is_missing_or_changed() {
    make_tree
    expect 0 burstdn batch tree -o out
    rm out/room2/b0-denoised.jpg
    shots tree/room1/vase a 0+0
    expect 0 burstdn batch tree -o out && says "2 done, 3 unchanged"
    equal "$(grep -c 'src="data:' out/report.html)" 5
    expect 0 burstdn batch tree -o out --smooth 0.5 && says "5 done"
    echo mine >out/room2/a0-denoised.jpg
    expect 3 burstdn batch tree -o out --smooth 0.5 && says --force
    equal "$(<out/room2/a0-denoised.jpg)" mine
}

test_a_killed_run_is_taken_up() {
    make_tree
    # The kill comes when the second result is written and its record is not.
    expect 137 env KILL_ONCE_THERE=out/room1/vase/a0-denoised.jpg burstdn_faulty batch tree -o out
    equal "$(results out)" "room1/bowl/a0-denoised.jpg room1/vase/a0-denoised.jpg"
    expect 0 burstdn batch tree -o out
    holds out/report.json '[.bursts[].status] == ["unchanged", "done", "done", "done", "done"]'
    equal "$(results out)" "$ALL"
}

test_shards_divide_the_bursts() {
    make_tree
    local shard
    for shard in 1 2 3; do expect 0 burstdn batch tree -o out --shard $shard/3; done
    jq -s . out/report-?-of-3.json >shards.json
    holds shards.json 'map(.done) == [2, 2, 1] and all(.unchanged == 0)'
    equal "$(results out)" "$ALL"
}

test_the_gnu_parallel_recipe() {
    make_tree
    export HOME=$WORK
    expect 0 "$SOURCE/scripts/batch-parallel" 2 tree -o "out put"
    equal "$(results "out put")" "$ALL"
    holds "out put/report.json" '.unchanged == 5'
    echo broken >tree/empty/a.jpg
    expect 3 "$SOURCE/scripts/batch-parallel" 2 tree -o "out put"
}

run_tests
