# Runs the functions of .ci/run as timed stages, in turn or in the background. It keeps its notes in $scratch.

declare -A background=()

stage() { # In a shell of its own, so that a stage may change its folder and its variables.
  local TIMEFORMAT=$'%0R\t%0U\t%0S\t'$1
  echo "== $1"
  { time ("$1" 2>&3 3>&-); } 3>&2 2>>"$scratch/times"
}

meanwhile() { # These stages in turn, on whatever core is idle. `wait_for` takes the name of the first.
  set -m # a process group of their own, so that all that they start can be stopped
  (
    renice -n 19 -p $BASHPID >/dev/null
    for name in "$@"; do stage "$name"; done
  ) </dev/null >"$scratch/$1.log" 2>&1 &
  background[$1]=$!
  set +m
}

wait_for() {
  local status=0
  wait "${background[$1]}" || status=$?
  unset "background[$1]"
  cat "$scratch/$1.log"
  return $status
}

stop_stages() {
  for group in "${background[@]}"; do kill -- "-$group" 2>/dev/null || true; done
  wait
}

show_times() {
  echo "== Passed in $SECONDS s. Each stage's seconds:"
  printf 'clock\tuser\tsystem\n'
  cat "$scratch/times"
}
