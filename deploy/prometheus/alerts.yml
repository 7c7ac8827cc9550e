# These expect the scrape jobs shardmeans-server and shardmeans-worker.
groups:
  - name: shardmeans
    rules:
      - alert: ShardmeansCoordinatorDown
        expr: absent(up{job="shardmeans-server"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The coordinator does not answer. Its jobs resume when it is back.

      - alert: ShardmeansNoWorkers
        expr: shardmeans_workers == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is connected. The workers' logs say why.

      - alert: ShardmeansJobsCannotStart
        expr: >
          shardmeans_jobs{state="QUEUED"} > 0
          and ignoring (state) shardmeans_jobs{state="RUNNING"} == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Jobs wait and none runs. `shardmeans jobs` says what each waits for.

      - alert: ShardmeansJobsStalled
        expr: >
          shardmeans_jobs{state="RUNNING"} > 0
          unless on (instance) rate(shardmeans_rounds_total[5m]) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Jobs are running, but no round has ended for half an hour.

      - alert: ShardmeansAttemptsLost
        expr: increase(shardmeans_attempts_lost_total[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: Jobs keep starting again. Look for workers that are killed or cut off.

      - alert: ShardmeansJobsFailing
        expr: increase(shardmeans_jobs_ended_total{state="FAILED"}[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: Jobs keep failing. `shardmeans jobs` gives the reasons.

      - alert: ShardmeansServerErrors
        expr: sum by (instance) (rate(shardmeans_rpcs_total{code=~"INTERNAL|DATA_LOSS|UNKNOWN"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Calls keep failing inside the coordinator. See its log and its disk.

      - alert: ShardmeansWorkerOverBudget
        expr: >
          shardmeans_process_resident_memory_bytes{job="shardmeans-worker"}
          > ignoring (worker)
          shardmeans_worker_memory_budget_bytes{job="shardmeans-worker"} + 96 * 2 ^ 20
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: A worker holds over 96 MiB more than its budget, and may be killed.
