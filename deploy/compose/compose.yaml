# A coordinator and any number of workers on one host. See docs/deployment.md.
#
# There is no TLS, because the workers' network is internal and the port is published on loopback alone.

x-filbert: &filbert
  image: ${FILBERT_IMAGE:-filbert}
  environment:
    FILBERT_TOKEN: ${FILBERT_TOKEN:?set FILBERT_TOKEN to a long random word}
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  coordinator:
    <<: *filbert
    command: [coordinator, --listen, "0.0.0.0:7420", --allow-plaintext, --store, /data/store]
    networks: [clients, cluster]
    ports: ["127.0.0.1:${FILBERT_PORT:-7420}:7420"]
    volumes: ["store:/data"]
    healthcheck:
      test: [CMD, /filbert, status, --coordinator, "http://127.0.0.1:7420"]
      interval: 10s

  worker:
    <<: *filbert
    command: [worker, --coordinator, "http://coordinator:7420", --jobs, "${FILBERT_WORKER_JOBS:-1}"]
    networks: [cluster]
    # The worker sets its budgets by this limit.
    mem_limit: ${FILBERT_WORKER_MEMORY:-4g}
    # The time for running tasks to finish, after which they go to other workers.
    stop_grace_period: 60s

networks:
  clients:
  cluster:
    internal: true

volumes:
  store:
