# For `promtool test rules`. There is one sample a minute.
rule_files: [../../../deploy/prometheus/alerts.yml]
tests:
  - name: a restart is quiet, and a longer absence is not
    interval: 1m
    input_series:
      - series: up{job="shardmeans-server", instance="s"}
        values: 1 0 1 1 0 0 0 0 1
    promql_expr_test:
      - expr: &CoordinatorDown count(ALERTS{alertname="ShardmeansCoordinatorDown", alertstate="firing"})
        eval_time: 7m
        exp_samples: [{value: 1}]
      - {expr: *CoordinatorDown, eval_time: 1m, exp_samples: []}
      - {expr: *CoordinatorDown, eval_time: 5m, exp_samples: []}
      - {expr: *CoordinatorDown, eval_time: 8m, exp_samples: []}

  - name: the last worker leaves
    interval: 1m
    input_series:
      - series: shardmeans_workers{job="shardmeans-server", instance="s"}
        values: 1x9 0x9 2
    promql_expr_test:
      - expr: &NoWorkers count(ALERTS{alertname="ShardmeansNoWorkers", alertstate="firing"})
        eval_time: 16m
        exp_samples: [{value: 1}]
      - {expr: *NoWorkers, eval_time: 9m, exp_samples: []}
      - {expr: *NoWorkers, eval_time: 14m, exp_samples: []}
      - {expr: *NoWorkers, eval_time: 20m, exp_samples: []}

  - name: a queue is fine while some job runs
    interval: 1m
    input_series:
      - series: shardmeans_jobs{job="shardmeans-server", instance="s", state="QUEUED"}
        values: 5x39 0x20
      - series: shardmeans_jobs{job="shardmeans-server", instance="s", state="RUNNING"}
        values: 1x19 0x40
    promql_expr_test:
      - expr: &JobsCannotStart count(ALERTS{alertname="ShardmeansJobsCannotStart", alertstate="firing"})
        eval_time: 31m
        exp_samples: [{value: 1}]
      - {expr: *JobsCannotStart, eval_time: 19m, exp_samples: []}
      - {expr: *JobsCannotStart, eval_time: 29m, exp_samples: []}
      - {expr: *JobsCannotStart, eval_time: 60m, exp_samples: []}

  - name: rounds stop while a job runs, and then the job ends
    interval: 1m
    input_series:
      - series: shardmeans_jobs{job="shardmeans-server", instance="s", state="RUNNING"}
        values: 1x89 0x40
      - series: shardmeans_rounds_total{job="shardmeans-server", instance="s", phase="cells"}
        values: 3x130
      - series: shardmeans_rounds_total{job="shardmeans-server", instance="s", phase="refine"}
        values: 0+1x40 40x89
    promql_expr_test:
      - expr: &JobsStalled count(ALERTS{alertname="ShardmeansJobsStalled", alertstate="firing"})
        eval_time: 80m
        exp_samples: [{value: 1}]
      - {expr: *JobsStalled, eval_time: 40m, exp_samples: []}
      - {expr: *JobsStalled, eval_time: 70m, exp_samples: []}
      - {expr: *JobsStalled, eval_time: 130m, exp_samples: []}

  - name: one lost attempt is routine
    interval: 1m
    input_series:
      - series: shardmeans_attempts_lost_total{job="shardmeans-server", instance="s"}
        values: 0x9 1x29 2+1x5 7x40
    promql_expr_test:
      - expr: &AttemptsLost count(ALERTS{alertname="ShardmeansAttemptsLost", alertstate="firing"})
        eval_time: 46m
        exp_samples: [{value: 1}]
      - {expr: *AttemptsLost, eval_time: 39m, exp_samples: []}
      - {expr: *AttemptsLost, eval_time: 85m, exp_samples: []}

  - name: old failures and a restart are quiet, and failures count though their jobs are deleted
    interval: 1m
    input_series:
      - series: shardmeans_jobs{job="shardmeans-server", instance="s", state="FAILED"}
        values: 0x95
      - series: shardmeans_jobs_ended_total{job="shardmeans-server", instance="s", state="FAILED"}
        values: 50x9 0x39 1+1x5 6x40
    promql_expr_test:
      - expr: &JobsFailing count(ALERTS{alertname="ShardmeansJobsFailing", alertstate="firing"})
        eval_time: 56m
        exp_samples: [{value: 1}]
      - {expr: *JobsFailing, eval_time: 9m, exp_samples: []}
      - {expr: *JobsFailing, eval_time: 45m, exp_samples: []}
      - {expr: *JobsFailing, eval_time: 95m, exp_samples: []}

  - name: the clients' own mistakes are quiet
    interval: 1m
    input_series:
      - series: shardmeans_rpcs_total{job="shardmeans-server", instance="s", code="INVALID_ARGUMENT"}
        values: 0+9x60
      - series: shardmeans_rpcs_total{job="shardmeans-server", instance="s", code="INTERNAL"}
        values: 0x19 1+1x19 20x20
    promql_expr_test:
      - expr: &ServerErrors count(ALERTS{alertname="ShardmeansServerErrors", alertstate="firing"})
        eval_time: 35m
        exp_samples: [{value: 1}]
      - {expr: *ServerErrors, eval_time: 19m, exp_samples: []}
      - {expr: *ServerErrors, eval_time: 28m, exp_samples: []}
      - {expr: *ServerErrors, eval_time: 50m, exp_samples: []}

  - name: a budget of 1 GiB allows 1120 MiB, and the coordinator's view of the workers is left out
    interval: 1m
    input_series:
      - series: shardmeans_worker_memory_budget_bytes{job="shardmeans-server", instance="s", worker="a"}
        values: 1073741824x20
      - series: shardmeans_worker_memory_budget_bytes{job="shardmeans-server", instance="s", worker="b"}
        values: 1073741824x20
      - series: shardmeans_worker_memory_budget_bytes{job="shardmeans-worker", instance="w", worker="a"}
        values: 1073741824x20
      - series: shardmeans_process_resident_memory_bytes{job="shardmeans-worker", instance="w"}
        values: 1174405120x9 1174405121x10
    promql_expr_test:
      - expr: &WorkerOverBudget count(ALERTS{alertname="ShardmeansWorkerOverBudget", alertstate="firing"})
        eval_time: 13m
        exp_samples: [{value: 1}]
      - {expr: *WorkerOverBudget, eval_time: 9m, exp_samples: []}
      - {expr: *WorkerOverBudget, eval_time: 11m, exp_samples: []}
