# Prometheus in docker-compose.yml. A service's name resolves to all of its containers.
global:
  scrape_interval: 5s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: shardmeans-server
    static_configs:
      - targets: ["server:7412"]
  - job_name: shardmeans-worker
    dns_sd_configs:
      - {names: [worker], type: A, port: 7412, refresh_interval: 5s}
