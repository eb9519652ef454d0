#!/usr/bin/env bash
# `make compose`: one run under either version of Compose. It exits with the run's status.
set -euo pipefail
cd "$(dirname "$0")/.."
. docker/patience.sh

# Compose reports on every container, which is worth reading only if it fails.
quietly() {
  local output status=0
  output=$(within "$patience" "${compose[@]}" "$@" 2>&1) || status=$?
  ((status == 0)) || tail -n 20 <<<"$output" >&2
  return $status
}

[[ ${NODES:-1} =~ ^[1-9][0-9]{0,3}$ ]] ||
  fail "NODES must be a whole number from 1 to 9999, not '$NODES'."
[ -z "${ARGS:-}" ] || export ANTBP_ARGS=$ARGS
if [[ " ${ANTBP_ARGS:-} " =~ \ --dashboard([\ =]+([1-9][0-9]*))?\  ]]; then
  export ANTBP_DASHBOARD_PORT=${BASH_REMATCH[2]:-${ANTBP_DASHBOARD_PORT:-8765}}
fi
export COMPOSE_HTTP_TIMEOUT=${COMPOSE_HTTP_TIMEOUT:-600}

if docker compose version >/dev/null 2>&1; then
  compose=(docker compose)
elif command -v docker-compose >/dev/null; then
  compose=(docker-compose)
else
  fail "Docker Compose is not installed. Install it, or use \`make run\`."
fi
docker/build.sh

running=$(within "$brief" "${compose[@]}" ps --services --filter status=running)
[ -z "$running" ] ||
  fail "a run is going on here. End it with \`${compose[*]} down\`, or set COMPOSE_PROJECT_NAME."
quietly down # the last run's containers, whose output would be shown again

# The containers are stopped and kept, so that `docker compose logs node` still answers.
follower='' stuck=''
finish() {
  trap '' INT TERM HUP
  [ -n "$stuck" ] || quietly stop || true
  for _ in {1..50}; do # it has the last words to print, but may miss the container's end
    kill -0 "$follower" 2>/dev/null || return 0
    sleep 0.1
  done
  kill -KILL "$follower" 2>/dev/null || true
}
trap finish EXIT
trap 'exit 130' INT TERM HUP

echo "starting the containers" >&2
quietly up --detach --no-build
coordinator=$(within "$brief" "${compose[@]}" ps --all --quiet coordinator)
# In a process group of its own, deaf to Ctrl-C, so that the coordinator's last words are shown too.
set -m
docker logs --follow "$coordinator" </dev/null &
follower=$!
set +m
disown

# A run may take any time, for as long as Docker answers that it is running.
while :; do
  for _ in {1..25}; do
    kill -0 "$follower" 2>/dev/null || break
    sleep 0.2
  done
  state=$(within "$brief" docker inspect --format '{{.State.Running}} {{.State.ExitCode}}' \
    "$coordinator") || { stuck=yes; exit 1; }
  [ "${state% *}" = true ] || exit "${state#* }"
  sleep 0.2
done
