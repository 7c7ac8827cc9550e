# For a Prometheus in the cluster that runs deploy/kubernetes. It finds the pods through the
# headless Services, so it needs no access to the Kubernetes API.
rule_files: [alerts.yml]
scrape_configs:
  - job_name: shardmeans-server
    scrape_interval: 10s
    static_configs:
      - targets: ["shardmeans-server.shardmeans.svc:7412"]
  - job_name: shardmeans-worker
    scrape_interval: 10s
    dns_sd_configs:
      # The Service has one family of addresses, so one of these finds nothing.
      - {names: [shardmeans-worker.shardmeans.svc], type: A, port: 7412, refresh_interval: 10s}
      - {names: [shardmeans-worker.shardmeans.svc], type: AAAA, port: 7412, refresh_interval: 10s}
