# A coordinator, its workers and Prometheus on one machine; see docs/deploy.md.
#   scripts/build-image && docker-compose up -d --scale worker=3
# There is no TLS and no token until docker-compose.tls.yml is added.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-often: &often
  interval: 5s
  timeout: 5s
  retries: 6
  start_period: 30s

services:
  server:
    <<: *confined
    image: shardmeans:${SHARDMEANS_TAG:-latest}
    command: [shardmeans-server]
    environment:
      SHARDMEANS_LISTEN: 0.0.0.0:7411
      SHARDMEANS_METRICS: 0.0.0.0:7412
      SHARDMEANS_STATE_DIR: /var/lib/shardmeans
      SHARDMEANS_INSECURE: "true"
    ports:
      - 127.0.0.1:${SHARDMEANS_PORT:-7411}:7411
      - 127.0.0.1:${SHARDMEANS_METRICS_PORT:-7412}:7412
    volumes:
      - state:/var/lib/shardmeans
    mem_limit: ${SHARDMEANS_SERVER_MIB:-1024}m
    healthcheck:
      <<: *often
      test: [CMD, shardmeans-server, --probe, alive]

  worker:
    <<: *confined
    image: shardmeans:${SHARDMEANS_TAG:-latest}
    # The budget is the container's limit, less 96 MiB that the process may take beyond its budget
    # and 64 MiB for sockets and health checks.
    command: [sh, -c, "exec shardmeans-worker --memory $$((LIMIT_MIB - 160))MiB"]
    environment:
      LIMIT_MIB: ${SHARDMEANS_WORKER_MIB:-2048}
      SHARDMEANS_SCRATCH_DIR: /var/cache/shardmeans
      # The workers share one disk, so none may count on most of it.
      SHARDMEANS_SCRATCH_LIMIT: ${SHARDMEANS_WORKER_SCRATCH:-20GiB}
      SHARDMEANS_SERVER: server:7411
      SHARDMEANS_LISTEN: 0.0.0.0:7411
      SHARDMEANS_METRICS: 0.0.0.0:7412
      SHARDMEANS_INSECURE: "true"
    volumes:
      - /var/cache/shardmeans
    mem_limit: ${SHARDMEANS_WORKER_MIB:-2048}m
    memswap_limit: ${SHARDMEANS_WORKER_MIB:-2048}m
    healthcheck:
      <<: *often
      test: [CMD, shardmeans-worker, --probe, ready]

  prometheus:
    <<: *confined
    image: shardmeans-prometheus:${SHARDMEANS_TAG:-latest}
    command: [--config.file=/etc/shardmeans/compose.yml]
    ports:
      - 127.0.0.1:${SHARDMEANS_PROMETHEUS_PORT:-9090}:9090
    volumes:
      - ./deploy/prometheus:/etc/shardmeans:ro
      - metrics:/prometheus
    healthcheck:
      <<: *often
      test: [CMD, promtool, query, instant, "http://127.0.0.1:9090", "1"]

volumes:
  state:
  metrics:
