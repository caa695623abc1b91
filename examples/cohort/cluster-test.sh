#!/bin/sh
# Starts a private one-node Slurm on loopback, runs the job array on it, and compares the results
# with the Makefile's. Run it through `make cluster-test`, which gives it a host name of its own.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
for program in munged slurmctld slurmd sbatch; do
    command -v $program > /dev/null ||
        { echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge" >&2; exit 1; }
done
[ "$(readlink /proc/self/ns/uts)" != "$(readlink /proc/$PPID/ns/uts)" ] ||
    { echo "run this through make cluster-test" >&2; exit 1; }
hostname localhost

work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
daemons=
trap 'kill $daemons 2> /dev/null; wait; rm -rf "$work"' EXIT

export SLURM_CONF=$work/slurm.conf
cat > slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
END

(umask 077 && head -c 128 /dev/urandom > munge.key)
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2> munge.log &
daemons="$daemons $!"
sleep 1
slurmctld -D > slurmctld.log 2>&1 &
daemons="$daemons $!"
slurmd -D > slurmd.log 2>&1 &
daemons="$daemons $!"
tries=0
until [ "$(sinfo --noheader --format=%t 2> /dev/null)" = idle ]; do
    [ $((tries += 1)) -lt 20 ] || { echo "Slurm did not start:" >&2; tail ./*.log >&2; exit 1; }
    sleep 1
done

tvar simulate --quiet --scenario drowsy-rat --realisations 7 --format edf --out-dir recordings
ls "$work"/recordings/*.edf > recordings.txt
make -s -j 2 -f "$here/Makefile" OUT=by-make
(cd "$here" && timeout 300 sbatch --wait --array=1-3 --output="$work/task-%a.log" \
    array.sbatch "$work/recordings.txt" "$work/by-slurm")

test "$(ls by-slurm | wc -l)" -eq 7
diff -r -x '.*' by-make by-slurm
echo "ok: $(sinfo --version) ran 3 tasks, and their 7 files equal the Makefile's"
