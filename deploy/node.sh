#!/usr/bin/env bash
# Run one node of a Ray cluster in the foreground, with token authentication and no calls out.
#
#   node.sh head   ADDRESS              [OPTION]...
#   node.sh worker ADDRESS HEAD_ADDRESS [OPTION]...
#
# ADDRESS is this machine's own, as the other nodes reach it. Each OPTION goes to `ray start`.
# The token is in $RAY_AUTH_TOKEN, or in the file $RAY_AUTH_TOKEN_PATH (~/.ray/auth_token).
# A head makes that file if there is none; copy it to each worker. The head listens on $PORT (6379).
set -euo pipefail

usage() { sed -n '2,9s/^# \{0,1\}//p' "$0" >&2; exit 2; }
refuse() { echo "error: $1" >&2; exit 2; }

role=${1:-} address=${2:-} port=${PORT:-6379}
case $role:$# in
  head:[01] | worker:[012]) usage ;;
  head:*) joining=(--head --port "$port" --include-dashboard false); shift 2 ;;
  worker:*) joining=(--address "$3:$port"); shift 3 ;;
  *) usage ;;
esac
command -v ray > /dev/null || refuse "there is no \`ray\` on the PATH; activate the environment that has rotable"

export RAY_AUTH_MODE=token
if [[ -z ${RAY_AUTH_TOKEN:-} ]]; then
  export RAY_AUTH_TOKEN_PATH=${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token}
  if [[ ! -s $RAY_AUTH_TOKEN_PATH ]]; then
    [[ $role == head ]] || refuse "there is no token in $RAY_AUTH_TOKEN_PATH; copy the head's file there"
    (umask 077 && mkdir -p "$(dirname "$RAY_AUTH_TOKEN_PATH")")
    (umask 077 && od -An -N32 -tx1 /dev/urandom | tr -d ' \n' > "$RAY_AUTH_TOKEN_PATH")
    echo "made a token in $RAY_AUTH_TOKEN_PATH" >&2
  fi
fi

export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
export RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
# With this at 0 Ray looks up no route to a public server, but it then refuses to start a worker.
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0
[[ $role == head ]] || RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=1

# Ray asks cloud metadata addresses unless it finds this file in the home folder, so it gets one of its own.
export ROTABLE_CACHE=${ROTABLE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/rotable}
export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
export HOME=$ROTABLE_CACHE/ray-home
mkdir -p "$HOME"
[[ -s $HOME/ray_bootstrap_config.yaml ]] || echo '{}' > "$HOME/ray_bootstrap_config.yaml"

exec ray start "${joining[@]}" --node-ip-address "$address" --disable-usage-stats --block "$@"
