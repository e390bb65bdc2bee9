#!/usr/bin/env bash
# The coordinator's job: makes a certificate for the node that it landed on, serves, and writes its URL to ./url.
# Arguments: the binary and the store.
set -euo pipefail

# The address by which Slurm itself reaches this node. The node's name need not resolve.
host=$(sinfo --all --noheader --Node --nodes="$SLURMD_NODENAME" --format=%o | sort -u)
case $host in
127.* | localhost) listen=$host:0 ;;
*) listen=0.0.0.0:0 ;;
esac
if [[ $host =~ ^[0-9.]+$ ]]; then name=IP:$host; else name=DNS:$host; fi

# rustls takes no certificate of an authority as that of a server, and openssl makes such a one by default.
cat >openssl.conf <<CONF
[req]
prompt = no
distinguished_name = subject
x509_extensions = extensions
[subject]
CN = filbert
[extensions]
basicConstraints = critical, CA:FALSE
subjectAltName = $name
CONF
openssl req -x509 -config openssl.conf -newkey rsa:2048 -nodes -days 365 -keyout key.pem -out certificate.pem

publish() {
    local url
    read -r url || return 0
    echo "https://$host:${url##*:}" >url.new
    mv url.new url
}
exec "$1" coordinator --listen "$listen" --store "$2" --tls-cert certificate.pem --tls-key key.pem > >(publish)
