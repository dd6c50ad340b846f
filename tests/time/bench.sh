#!/bin/bash
# Sets the timeline beside real runs. Usage: bench.sh BUILD [kernels] [containers] [programs] [triad] [speed]
# ALONE is put before each command that is timed, such as "chrt -f 1". KEEP names a folder for the traces.
set -euo pipefail
export LC_ALL=C
# shellcheck source=tests/capture/workloads.sh
source "$(dirname "$0")/../capture/workloads.sh"
build=$(realpath "$1")
inputs=$(realpath "$(dirname "$0")/../../traces/inputs")
PATH=$build:$build/tests/time:$PATH
read -ra alone <<<"${ALONE:-env}"
folder=${KEEP:-$(mktemp -d)}
[[ -n ${KEEP:-} ]] || trap 'rm -rf "$folder"' EXIT
cd "$folder"

calibrate() { [[ -e host.toml ]] || "${alone[@]}" hmreplay calibrate -o host.toml; }

# record TRACE OPTION... -- PROGRAM...
record() { hmreplay record -q --detail="${detail:-yes}" -o "$@" >/dev/null 2>record.log || { cat record.log >&2 && false; }; }

# column_of NAME ARGUMENT...: of the one row that `hmreplay run` gives.
column_of() { hmreplay run --format csv --show "$@" 2>/dev/null | tail -n 1; }
in_dram() { column_of "$@" -p lru --dram 100%; }

# Each line has a name, a real figure and the model's.
compare() {
  awk -v unit="$1" 'BEGIN { printf "\n%-22s %12s %12s %7s\n", "", "real " unit, "model " unit, "ratio" }
    { printf "%-22s %12.4g %12.4g %7.2f\n", $1, $2, $3, $3 / $2; print ($3 > $2 ? $3 / $2 : $2 / $3) >"factors" }'
  sort -g factors | awk '{ f[NR] = $1 }
    END { printf "off by a median factor of %.2f, and at worst %.2f\n", (f[int((NR + 1) / 2)] + f[int(NR / 2) + 1]) / 2, f[NR] }'
}

# Each kernel's `instruction_ns` is what makes the model give its time on data that fit L1.
bench_kernels() {
  local bytes=$((1 << 30)) name native cached
  calibrate
  "${alone[@]}" kernels $bytes 5 >native.txt
  "${alone[@]}" kernels 32768 5 >cached.txt
  sed 's/^instruction_ns.*/instruction_ns = 0/' host.toml >no-work.toml
  paste native.txt cached.txt | while read -r name native _ cached; do
    record "$name.hmt" --instr-atstart=no --device=host.toml -- kernels $bytes 1 "$name"
    record cached.hmt --instr-atstart=no --device=host.toml -- kernels 32768 1 "$name"
    local each
    each=$(in_dram instructions,program_ns cached.hmt --device no-work.toml |
      awk -F, -v ns="$cached" '{ print (ns > $2 ? (ns - $2) / $1 : 0) }')
    sed "s/^instruction_ns.*/instruction_ns = $each/" host.toml >"$name.toml"
    echo "$name ${native}e-6 $(in_dram program_ns "$name.hmt" --device "$name.toml" --thp madvise)e-6"
  done >kernels.txt
  sed '/^bloom /,$d' kernels.txt | compare ms
  echo -e "\nHeld out until the model was fixed:"
  sed -n '/^bloom /,$p' kernels.txt | compare ms
}

bench_containers() {
  local name native
  calibrate
  echo -e "\nPrograms that use the library's containers, on small pages, with the calibrated device alone:"
  for name in $(containers); do
    native=$(for _ in 1 2 3 4 5; do "${alone[@]}" containers "$name"; done | sort -g | sed -n 3p)
    record "$name.hmt" --instr-atstart=no --device=host.toml -- containers "$name"
    echo "$name $native $(in_dram program_ns "$name.hmt" --device host.toml)e-9"
  done | compare s
}

# The median of five, user and system time together, in seconds.
processor_time() {
  "${alone[@]}" bash -c 'TIMEFORMAT="%3U %3S"; for _ in 1 2 3 4 5; do time "$@" >/dev/null; done' - "$@" 2>&1 |
    awk '{ print $1 + $2 }' | sort -g | sed -n 3p
}

bench_programs() {
  calibrate
  gcc -O2 -pthread "$inputs/hot_set.c" -o hot-set
  gcc -O2 -pthread "$inputs/join.c" -o join
  gcc -O2 -pthread -DKERNEL=walks -DSCALE=22 -DDEGREE=32 "$inputs/graph.c" -o walks
  echo -e "\nWhole programs, with the calibrated time of an instruction:"
  for name in hot-set join walks; do
    [[ $name == hot-set ]] || "./$name" make
    record "$name.hmt" --device=host.toml -- "./$name"
    echo "$name,huge-pages $(GLIBC_TUNABLES=glibc.malloc.hugetlb=1 processor_time "./$name")" \
      "$(in_dram program_ns "$name.hmt" --device host.toml --thp always)e-9" >&3
    echo "$name,small-pages $(processor_time "./$name") $(in_dram program_ns "$name.hmt" --device host.toml)e-9" >&4
  done 3>huge.txt 4>small.txt
  compare s <huge.txt
  compare s <small.txt
}

# The real speeds are from Gregory Price's cover letter for weighted interleave, on the linux-mm list.
bench_triad() {
  printf '%s\n' 'base = "cxl"' 'dram.gb_per_s = 208.5' 'pcm.gb_per_s = 24.5' >price.toml
  record stream.hmt --instr-atstart=no -- triad
  echo -e "\nA triad in 64 threads, and its speed over that in DRAM alone:"
  for line in '1:pcm=1 48727.5' '9:pcm=1 217671.5'; do
    echo "dram=$line $(column_of program_slowdown stream.hmt --device price.toml --memory 200% --dram 50% -p "interleave:dram=${line% *}")"
  done | awk '{ print $1, $2 / 208523.8, 1 / (1 + $3) }' | compare speed
}

bench_speed() {
  local name policies trace
  echo -e "\nProcessor time of a replay on one thread, with detail over without: the median and the worst of five"
  make_inputs 50
  for name in "${workloads[@]}"; do
    run_workload "$name" record timed.hmt --
    detail=no run_workload "$name" record untimed.hmt --
    for policies in lru lru,clock,clock-dwf,m-clock,mhr-lru,two-locality tpp,memtis,hemem; do
      for _ in 1 2 3 4 5; do
        for trace in timed.hmt untimed.hmt; do
          TIMEFORMAT='%3U %3S'
          time hmreplay run -j 1 --device cxl -p "$policies" $trace &>/dev/null
        done 2>&1 | paste -s | awk '{ print ($1 + $2) / ($3 + $4) }'
      done | sort -g | paste -s | awk -v label="$name $policies" '{ printf "%5.2f %5.2f  %s\n", $3, $5, label }'
    done
  done
}

parts=("${@:2}")
((${#parts[@]} > 0)) || parts=(kernels containers programs triad speed)
for part in "${parts[@]}"; do
  case $part in
    kernels) bench_kernels ;;
    containers) bench_containers ;;
    programs) bench_programs ;;
    triad) bench_triad ;;
    speed) bench_speed ;;
    *) echo "bench-time has no part '$part'" >&2 && exit 2 ;;
  esac
done
