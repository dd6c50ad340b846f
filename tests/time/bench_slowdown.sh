#!/bin/bash
# Sets the predicted slowdowns of PBBS programs beside measured ones. Usage: bench_slowdown.sh BUILD FOLDER FIGURES
#
# FIGURES is CSV with the columns program, input, threads, local_s and slow_s. FOLDER has each program and each input
# under its name there, and any options in PROGRAM.INPUT.options or PROGRAM.options. docs/time.md says how to prepare them.
# SHRINK says how many times smaller than the measured inputs they are (10). CASES is a pattern for the rows to run.
# KEEP names a folder for the traces, which a later run uses again, and for slowdown.png.
set -euo pipefail
export LC_ALL=C
if (($# != 3)) || [[ ! -d $2 || ! -f $3 ]]; then
  echo "bench-slowdown needs PBBS=FOLDER, with the programs and inputs, and FIGURES=FILE.csv; see docs/time.md" >&2
  exit 2
fi
PATH=$(realpath "$1"):$PATH
programs=$(realpath "$2")
figures=$(realpath "$3")
shrink=${SHRINK:-10}
# The problems that were in view while the model's rules and constants were chosen. Any other is held out.
developed_on='^(breadthFirstSearch|comparisonSort|histogram|integerSort)_'
folder=$(realpath "${KEEP:-$(mktemp -d)}")
[[ -n ${KEEP:-} ]] || trap 'rm -rf "$folder"' EXIT
mkdir -p "$folder"
cd "$folder"

# capture PROGRAM INPUT THREADS TRACE
capture() {
  local file options=()
  for file in "$programs/$1.options" "$programs/$1.$2.options"; do
    if [[ -e $file ]]; then read -ra options <"$file"; fi
  done
  PARLAY_NUM_THREADS=$3 hmreplay record -q --detail=yes --device=skylake-numa --shrink="$shrink" --instr-atstart=no \
    -o partial.hmt -- "$programs/$1" "${options[@]}" "$programs/$2" </dev/null &>record.log && mv partial.hmt "$4"
}

# Prints the time with all in the slow tier, and the slowdown.
predict() {
  hmreplay run "$1" --device skylake-numa -p lru --dram 0p --format csv --show program_ns,program_slowdown 2>run.log |
    tail -n 1 | tr , ' '
}

# Each line has the program, the input, the threads, whether it is held out, the real and the predicted slowdown in
# percent, and the model's time in DRAM over the real one.
: >cases.txt
while IFS=, read -r program input threads local_s slow_s; do
  trace=$program.$input.hmt
  if [[ ! -e $trace ]] && ! { [[ -x $programs/$program && -e $programs/$input ]] && capture "$program" "$input" "$threads" "$trace"; }; then
    echo "left out, since it is missing or failed: $program $input" >&2
    continue
  fi
  prediction=$(predict "$trace") || { cat run.log >&2 && exit 1; }
  [[ -n ${KEEP:-} ]] || rm "$trace"
  held_out=1
  if [[ $program =~ $developed_on ]]; then held_out=0; fi
  echo "$program $input $threads $held_out $local_s $slow_s $prediction" | awk -v shrink="$shrink" '
    { print $1, $2, $3, $4, 100 * ($6 / $5 - 1), 100 * $8, $7 / (1 + $8) * shrink / 1e9 / $5 }' >>cases.txt
done < <(tail -n +2 "$figures" | tr -d '\r' | grep -E "${CASES:-.}")
[[ -s cases.txt ]] || { echo "no case could be run" >&2 && exit 1; }

awk 'BEGIN { printf "%-38s %-34s %7s %6s %6s %13s\n", "program", "input", "threads", "real", "model", "time in DRAM" }
  { printf "%-38s %-34s %7d %5.0f%% %5.0f%% %13.2f%s\n", $1, $2, $3, $5, $6, $7, $4 ? "  held out" : "" }' cases.txt

# summarise LABEL CONDITION
summarise() {
  awk "$2"' { error = $6 - $5; print (error < 0 ? -error : error), ($7 < 1 ? 1 / $7 : $7) }' cases.txt | sort -g -k2 |
    awk -v label="$1" '{ sum += $1; near += $1 <= 10; if ($1 > worst) worst = $1; factor[NR] = $2 }
      END { if (NR > 0) printf "| %s | %d | %.1f | %.0f | %d | %.2f | %.2f |\n", label, NR, sum / NR, worst, near,
        (factor[int((NR + 1) / 2)] + factor[int(NR / 2) + 1]) / 2, factor[NR] }'
}
echo
echo '| cases | number | mean error, points | worst | within 10 points | time in DRAM, median factor | worst |'
echo '|---|--:|--:|--:|--:|--:|--:|'
# shellcheck disable=SC2016 # the conditions are for awk
{
  summarise 'one thread, held out' '$3 == 1 && $4'
  summarise 'one thread, developed on' '$3 == 1 && !$4'
  summarise 'one thread, all' '$3 == 1'
  summarise 'several threads, held out' '$3 > 1 && $4'
  summarise 'several threads, developed on' '$3 > 1 && !$4'
  summarise 'several threads, all' '$3 > 1'
}

[[ -n ${KEEP:-} ]] || exit 0
gnuplot <<'END'
set terminal pngcairo size 640,600 font "sans,11"
set output "slowdown.png"
set size square
set key top left reverse Left
set xlabel "Measured slowdown (%)"
set ylabel "Predicted slowdown (%)"
stats "cases.txt" using ($5 > $6 ? $5 : $6) nooutput
set xrange [0:STATS_max + 10]
set yrange [0:STATS_max + 10]
of(parallel, held_out) = (column(3) > 1) == parallel && column(4) == held_out ? column(6) : NaN
plot "+" using 1:($1 - 10):($1 + 10) with filledcurves fillcolor "#e8e8e8" title "within 10 points", \
  x linecolor "#808080" notitle, \
  "cases.txt" using 5:(of(0, 1)) pointtype 7 pointsize 1.3 linecolor "#0072b2" title "one thread, held out", \
  "" using 5:(of(0, 0)) pointtype 6 pointsize 1.3 linecolor "#0072b2" title "one thread, developed on", \
  "" using 5:(of(1, 1)) pointtype 9 pointsize 1.5 linecolor "#d55e00" title "several threads, held out", \
  "" using 5:(of(1, 0)) pointtype 8 pointsize 1.5 linecolor "#d55e00" title "several threads, developed on"
END
