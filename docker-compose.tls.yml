# Adds TLS and tokens to docker-compose.yml:
#   scripts/make-secrets && docker-compose -f docker-compose.yml -f docker-compose.tls.yml up -d

services:
  server:
    environment:
      SHARDMEANS_INSECURE: "false"
      SHARDMEANS_TLS_CERT: /run/secrets/server.crt
      SHARDMEANS_TLS_KEY: /run/secrets/server.key
      SHARDMEANS_TOKEN_FILE: /run/secrets/client.token
      SHARDMEANS_CLUSTER_TOKEN_FILE: /run/secrets/cluster.token
    secrets: [server.crt, server.key, client.token, cluster.token]

  worker:
    environment:
      SHARDMEANS_INSECURE: "false"
      SHARDMEANS_TLS_CA: /run/secrets/ca.crt
      SHARDMEANS_TLS_CERT: /run/secrets/worker.crt
      SHARDMEANS_TLS_KEY: /run/secrets/worker.key
      SHARDMEANS_ADVERTISE_TLS_NAME: shardmeans-worker
      SHARDMEANS_CLUSTER_TOKEN_FILE: /run/secrets/cluster.token
    secrets: [ca.crt, worker.crt, worker.key, cluster.token]

secrets:
  ca.crt: {file: deploy/secrets/ca.crt}
  server.crt: {file: deploy/secrets/server.crt}
  server.key: {file: deploy/secrets/server.key}
  worker.crt: {file: deploy/secrets/worker.crt}
  worker.key: {file: deploy/secrets/worker.key}
  client.token: {file: deploy/secrets/client.token}
  cluster.token: {file: deploy/secrets/cluster.token}
