#!/bin/sh
# The image's commands: "serve", "hub" and "host". Any other is run as it stands.
set -eu

folder=${AGENT_EXEC_CONFIG_DIR:-$HOME/.to-agent/agent-exec}
joined_with=$folder/fleet/joined-with

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

become_hub() {
  [ -e "$folder/fleet/hub/hub.json" ] || aexec fleet init --no-start "$@"
}

become_host() {
  if [ -n "${AGENT_EXEC_FLEET_TOKEN:-}" ]; then
    aexec fleet join --no-start "$@"
    printf '%s\n' "$@" >"$joined_with"
  elif [ ! -e "$folder/fleet/host/host.json" ]; then
    fail 'This host has not joined a fleet, and AGENT_EXEC_FLEET_TOKEN is empty. Get a token from the hub:' \
      '  docker compose exec hub aexec fleet invite --uses 2' \
      'Then start the hosts with it:' \
      '  AGENT_EXEC_FLEET_TOKEN=<token> docker compose up -d'
  elif [ "$(cat "$joined_with" 2>/dev/null)" != "$(printf '%s\n' "$@")" ]; then
    # To start anyway would leave the hub with more than a new --allow gives it.
    fail 'These are not the flags that this host joined with, and a change needs a token of its hub.' \
      'Start it once with one in AGENT_EXEC_FLEET_TOKEN. The token that it joined with will do.'
  fi
}

# Jobs outlive a server but not its container, so this shell stays to give them their TERM and their grace.
serve() {
  unset AGENT_EXEC_FLEET_TOKEN
  aexec start --foreground "$@" &
  server=$!
  trap 'kill -TERM "$server" 2>/dev/null || true' TERM INT HUP
  status=0
  wait "$server" || status=$?
  # A signal cuts a wait short.
  while kill -0 "$server" 2>/dev/null; do
    status=0
    wait "$server" || status=$?
  done
  aexec stop --kill-jobs >/dev/null
  exit "$status"
}

case ${1:-} in
  serve)
    shift
    aexec setup --yes >/dev/null
    serve "$@"
    ;;
  hub)
    shift
    become_hub "$@"
    serve
    ;;
  host)
    shift
    become_host "$@"
    serve
    ;;
  *) exec "$@" ;;
esac
