#!/bin/sh
# Builds the example and runs it on this machine: run.sh [RANKS] [--debug], 2 ranks by default.
# The first run installs its tools (see tools.sh). Needs Linux, a C compiler, and Python 3 with venv.
set -eu
ranks=${1:-2}
case $ranks in
  *[!0-9]* | 0*) echo "usage: $0 [RANKS] [--debug], where RANKS is a whole number from 1 up" >&2; exit 2 ;;
esac
case ${2:-} in
  "") profile=release folder=release ;;
  --debug) profile=dev folder=debug ;;
  *) echo "usage: $0 [RANKS] [--debug]" >&2; exit 2 ;;
esac
cd "$(dirname "$0")"
. ./tools.sh
cargo build --profile $profile --target-dir target

# Containers often have no other user.
if [ "$(id -u)" = 0 ]; then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
export LD_LIBRARY_PATH="$tools/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
# The ranks talk through shared memory, and the launcher keeps to the loopback interface (that of
# Open MPI 5 will not). The timeout turns a deadlock into a failure.
exec "$tools/bin/mpirun" -n "$ranks" --host "localhost:$ranks" --bind-to none --timeout 120 \
  --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo --mca plm isolated \
  --mca mpi_yield_when_idle 1 target/$folder/abm-mpi
