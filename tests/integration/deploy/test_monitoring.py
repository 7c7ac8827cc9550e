"""The alert rules and the dashboard, with Prometheus's own programs."""

import json
import math
import pathlib
import re
import subprocess

import pytest
import yaml

from cli import blobs
from cluster import ROOT, wait_until
from engine import failing_rules, free_ports, query, run
from rpc import Api

CONFIG = ROOT / "deploy/prometheus"
CASES = pathlib.Path(__file__).with_name("alert_cases.yml")
RULES = yaml.safe_load((CONFIG / "alerts.yml").read_text())["groups"][0]["rules"]


def test_the_scrape_configurations_are_valid():
    run("promtool", "check", "config", CONFIG / "compose.yml", CONFIG / "kubernetes.yml")


def test_each_alert_fires_when_it_should_and_only_then():
    run("promtool", "test", "rules", CASES)
    assert set(re.findall(r'alertname="(\w+)"', CASES.read_text())) == {r["alert"] for r in RULES}


@pytest.fixture
def prometheus(cluster, tmp_path):
    """The address of a Prometheus that scrapes `cluster`."""
    jobs = {"shardmeans-server": [cluster.server], "shardmeans-worker": cluster.workers}
    (tmp_path / "config.yml").write_text(json.dumps({
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": [str(CONFIG / "alerts.yml")],
        "scrape_configs": [
            {"job_name": job, "static_configs": [{"targets": [d.metrics_address for d in daemons]}]}
            for job, daemons in jobs.items()]}))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    with subprocess.Popen(["prometheus", "--config.file=config.yml", "--storage.tsdb.path=data",
                           f"--web.listen-address={address}"], cwd=tmp_path) as process:
        try:
            yield address
        finally:
            process.kill()


@pytest.mark.slow
def test_the_dashboard_and_the_alerts_ask_for_series_that_exist(cluster, prometheus):
    panels = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())["panels"]
    missing = {target["expr"].replace("$__rate_interval", "1m")
               for panel in panels for target in panel["targets"]}
    for rule in RULES:
        # The error codes are the one thing that a healthy cluster cannot show.
        expression = re.sub(r'code=~"[^"]*"', 'code="OK"', rule["expr"])
        missing.update(re.findall(r"\b(?:shardmeans_\w+|up)\b(?:\{.*?\})?", expression))
    api = Api(cluster.address)
    dataset = api.upload(blobs())

    def all_have_values():
        api.outcome(api.submit(dataset, {"task": "TASK_FIT", "k": 4}))
        missing.difference_update(
            [text for text in missing if any(map(math.isfinite, query(prometheus, text)))])
        return not missing

    try:
        wait_until(all_have_values)
    finally:
        print("without a value:", missing)
    assert failing_rules(prometheus) == {}
