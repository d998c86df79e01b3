#!/bin/sh
# run.sh DIRECTORY TARGET SECONDS [OPTION]...: seeds a corpus from the project's own files, and runs DIRECTORY/fuzzer.
set -eu
directory=$1 target=$2 seconds=$3
shift 3
corpus=$directory/corpus/$target
case $target in analysis) kind=dae ;; matrix) kind=txt ;; saved) kind=state ;; lists) kind=list ;; *) kind=$target ;; esac
mkdir -p "$corpus"

# Comments and long tables would only soak up mutations.
find models tests -name "*.$kind" | while read -r file; do
    case $kind in
    list | state) cat "$file" ;;
    csv | txt) head -n 8 "$file" ;;
    *) sed -e 's/ *#.*//' -e 's| *//.*||' -e 's/\(N = [0-9]\)[0-9]*/\12/' -e '/^$/d' "$file" ;;
    esac >"$corpus/$(echo "$file" | tr / -)"
done

# A large block is refused, which takes the path of memory running out.
export ASAN_OPTIONS=allocator_may_return_null=1:max_allocation_size_mb=64 UBSAN_OPTIONS=print_stacktrace=1
FUZZ_TARGET=$target exec "$directory/fuzzer" -max_total_time="$seconds" -max_len=4096 -timeout=60 \
    -entropic_scale_per_exec_time=1 -artifact_prefix="$directory/$target-" "$@" "$corpus"
