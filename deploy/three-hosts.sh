#!/usr/bin/env bash
# Run a command on the head of a cluster of three hosts, all made of namespaces on this machine.
#
#   three-hosts.sh rotable run paper-large --engine ray --address 10.77.0.1:6379
#
# The head is 10.77.0.1 and takes no shards. The workers are 10.77.0.2 and 10.77.0.3, with one CPU each.
# Each host has its own network, with no route out, its own processes, and its own disk at $TMPDIR.
# All of it ends with the command, which can disturb the worker N (2 or 3):
#
#   three-hosts.sh --cut N     pull its cable       three-hosts.sh --kill N   kill all that runs on it
#   three-hosts.sh --mend N    plug it in again     three-hosts.sh --boot N   start it again
#
# Needs root, iproute2 and util-linux, and `ray` on the PATH. Exits with 77 if it may not make namespaces.
set -euo pipefail

self=$(realpath "$0")
node=$(dirname "$self")/node.sh
net=10.77.0
# A host is a network namespace whose first process is the first of a process namespace: when it ends, all do.
new_host=(unshare --net --pid --mount-proc --fork --kill-child)

own_disk() {
  mount -t tmpfs disk /dev/shm
  export TMPDIR=/dev/shm RAY_TMPDIR=/dev/shm
}

# Ray says when it is up; a log that ends otherwise says why not.
await() {
  for _ in {1..1200}; do
    grep -q 'Ray runtime started' "$THREE_HOSTS/$1.log" && return
    kill -0 "$(< "$THREE_HOSTS/$1.pid")" 2> /dev/null || break
    sleep 0.1
  done
  cat "$THREE_HOSTS/$1.log" >&2
  echo "error: the host $net.$1 did not start" >&2
  exit 1
}

boot() {
  : > "$THREE_HOSTS/$1.log"
  ip link delete "cable$1" 2> /dev/null || true
  "${new_host[@]}" "$self" --be-worker "$1" < /dev/null >> "$THREE_HOSTS/$1.log" 2>&1 &
  echo $! > "$THREE_HOSTS/$1.pid"
  while [[ $(readlink "/proc/$!/ns/net") == "$(readlink /proc/self/ns/net)" ]]; do sleep 0.01; done
  ip link add "cable$1" type veth peer name eth0 netns $!
  ip link set "cable$1" master switch up
}

be_head() {
  own_disk
  export THREE_HOSTS=$TMPDIR/hosts
  mkdir "$THREE_HOSTS"
  RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
  export RAY_AUTH_TOKEN RAY_worker_niceness=0 # the hosts share their cores with all else here
  ip link set lo up
  ip link add switch address 02:00:00:00:00:01 type bridge
  ip address add "$net.1/24" dev switch
  ip link set switch up
  : > "$THREE_HOSTS/1.log"
  "$node" head "$net.1" --num-cpus 0 --object-store-memory 500000000 >> "$THREE_HOSTS/1.log" 2>&1 &
  echo $! > "$THREE_HOSTS/1.pid"
  boot 2 && boot 3
  await 1 && await 2 && await 3
  disown -a
  "$@"
}

be_worker() {
  own_disk
  until ip link show eth0 &> /dev/null; do sleep 0.01; done
  ip link set lo up
  ip link set eth0 address "02:00:00:00:00:0$1" up
  ip address add "$net.$1/24" dev eth0
  until (: > "/dev/tcp/$net.1/6379") 2> /dev/null; do sleep 0.1; done
  "$node" worker "$net.$1" "$net.1" --num-cpus 1 --object-store-memory 500000000
}

if [[ ${1:-} =~ ^--(cut|mend|kill|boot|be-worker)$ && ! (${THREE_HOSTS:-} && ${2:-} =~ ^[23]$) ]]; then
  echo "error: $1 takes 2 or 3, and works only from the command on the head" >&2
  exit 2
fi
case ${1:---help} in
  --help) sed -n '2,13s/^# \{0,1\}//p' "$self" ;;
  --cut) ip link set "cable$2" nomaster ;;
  --mend) ip link set "cable$2" master switch ;;
  --kill) kill -KILL "$(< "$THREE_HOSTS/$2.pid")" ;;
  --boot) boot "$2" && await "$2" ;;
  --be-worker) be_worker "$2" ;;
  --be-head) [[ $$ == 1 ]] && shift && be_head "$@" ;;
  *)
    "${new_host[@]}" sh -c 'ip link add type veth && ip link add type bridge' || exit 77
    exec "${new_host[@]}" "$self" --be-head "$@"
    ;;
esac
