#!/usr/bin/env bash
# The coordinator's job: makes a certificate for the node that it landed on, serves, and writes its URL to ./url.
# It may be requeued, and ends when it is of no more use. Arguments: the binary, the store, and further flags.
set -euo pipefail
filbert=$1

# The address by which Slurm itself reaches this node. The node's name need not resolve.
host=$(sinfo --all --noheader --Node --nodes="$SLURMD_NODENAME" --format=%o | sort -u)
case $host in
127.* | localhost) listen=$host:0 ;;
*) listen=0.0.0.0:0 ;;
esac
if [[ $host =~ ^[0-9.]+$ ]]; then name=IP:$host; else name=DNS:$host; fi

# Workers and clients trust an authority of this run, which vouches for each node that the job lands on.
cat >openssl.conf <<CONF
[req]
distinguished_name = subject
[subject]
[authority]
basicConstraints = critical, CA:TRUE
[node]
basicConstraints = critical, CA:FALSE
subjectAltName = $name
CONF
request=(openssl req -config openssl.conf -newkey rsa:2048 -nodes)
if [ ! -s certificate.pem ]; then
    "${request[@]}" -x509 -days 3650 -subj /CN=filbert-authority -extensions authority \
        -keyout authority-key.pem -out certificate.pem
fi
"${request[@]}" -subj /CN=filbert -keyout key.pem |
    openssl x509 -req -days 3650 -CA certificate.pem -CAkey authority-key.pem -CAcreateserial \
        -extfile openssl.conf -extensions node -out node.pem

publish() {
    local url
    read -r url || return 0
    echo "https://$host:${url##*:}" >url.new
    mv url.new url
}
"$filbert" coordinator --listen "$listen" --store "$2" --tls-cert node.pem --tls-key key.pem "${@:3}" > >(publish) &
server=$!

# False while they have not been submitted, or if Slurm does not answer.
workers_have_ended() {
    local alive
    [ -s workers-job ] && alive=$(squeue --me --all --noheader --format=%F) && ! grep -qx "$(<workers-job)" <<<"$alive"
}

detached_run_has_ended() {
    local runs
    [ -s id ] && runs=$("$filbert" runs list --json --coordinator @url) &&
        grep -F "\"$(<id)\"" <<<"$runs" | grep -qv '"state":"running"'
}

# Slurm warns of the time limit, which counts from long before the last worker may start.
# shellcheck disable=SC2317 # The trap calls it.
requeue() {
    if [ -s workers-job ] && ! workers_have_ended; then
        echo "the time limit is near, so this job is requeued" >&2
        scontrol requeue "$SLURM_JOB_ID" || true
    fi
}
trap requeue USR1
trap 'kill "$server" 2>/dev/null; wait "$server"; exit' TERM

# Slurm asks that it not be polled often, so it is asked once a minute.
for ((steps = 1; ; steps++)); do
    sleep 3 &
    wait $! || true
    kill -0 "$server" 2>/dev/null || break
    # Listing the folder makes NFS forget that a file was not there.
    ls >/dev/null
    if detached_run_has_ended; then
        scancel --quiet "$(<workers-job)" || true
    elif ((steps % 20 == 0)) && workers_have_ended; then
        echo "every worker's job has ended" >&2
        [ ! -s id ] || "$filbert" runs cancel "$(<id)" --coordinator @url || true
    else
        continue
    fi
    # A worker drains on Slurm's SIGTERM, and first needs a moment to hear that its tasks are cancelled.
    sleep 1
    kill "$server"
    break
done
wait "$server"
