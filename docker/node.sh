# A node's container under Compose: it makes itself known, waits for the broker and runs its command.
set -e
exec 9>"/run/antbp-nodes/$HOSTNAME"
flock 9 # the coordinator counts these locks, which last for as long as the container runs

waited=0
until [ -e /run/antbp/open ]; do
  [ ! -e /run/antbp/over ] || exit 0
  waited=$((waited + 1))
  if [ $waited -gt 120 ]; then
    echo 'error: no run is open. See `docker compose logs broker`, then do `docker compose up`.' >&2
    exit 1
  fi
  sleep 0.5
done

runtime=/run/antbp/runtime # see antbp/compose/runtime.py
export PATH="$runtime:$PATH" PYTHONPATH="$runtime/modules:$PYTHONPATH"
export LD_LIBRARY_PATH="$runtime/libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
exec "$@"
