#!/usr/bin/env bash
# `make compose`: one run under either version of Compose. It exits with the run's status.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() { echo "error: $*" >&2; exit 2; }

# Compose reports on every container, which is worth reading only if it fails.
quietly() {
  local output
  output=$("${compose[@]}" "$@" 2>&1) || { tail -n 20 <<<"$output" >&2; return 1; }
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

[ -z "$("${compose[@]}" ps --services --filter status=running)" ] ||
  fail "a run is going on here. End it with \`${compose[*]} down\`, or set COMPOSE_PROJECT_NAME."
quietly down # the last run's containers, whose output would be shown again

# The containers are stopped and kept, so that `docker compose logs node` still answers.
finish() {
  trap '' INT TERM HUP
  quietly stop
  wait
}
trap finish EXIT
trap 'exit 130' INT TERM HUP

echo "starting the containers" >&2
quietly up --detach --no-build
coordinator=$("${compose[@]}" ps --all --quiet coordinator)
# In the background and deaf to Ctrl-C, so that the coordinator's last words are shown too.
if command -v setsid >/dev/null; then
  setsid --wait docker logs --follow "$coordinator" &
else
  docker logs --follow "$coordinator" &
fi
wait $!
exit "$(docker wait "$coordinator")"
