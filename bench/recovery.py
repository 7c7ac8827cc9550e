"""The row on checkpoints. A row's docstring is its title."""

import time
from concurrent.futures import ThreadPoolExecutor

from bench import product
from bench.context import Context, Row, Work
from bench.results import Outcome
from bench.service import start_service

ROUNDS_BEFORE_END = 10


def lost_worker(context: Context, outcome: Outcome) -> None:
    """One of two workers is killed ten rounds before the end: 200,000 × 768, k=8,192."""
    work = Work("embeddings", 200_000, 8192)
    with start_service(product.BIN.resolve(), 2, memory="4GiB") as (_, server, workers):
        calm = context.fit(work, "--server", server.address)
        saved, saving = map(server.metric, ("checkpoints_total", "checkpoint_seconds_total"))
        rounds = calm.report["rounds"]
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(context.fit, work, "--server", server.address)
            while not running.done() and (
                    server.metric("rounds_total") < 2 * rounds - ROUNDS_BEFORE_END):
                time.sleep(product.POLL_SECONDS)
            workers[0].kill()
            workers[0].start()
            disturbed = running.result()
        outcome.at_least("Attempts lost", server.metric("attempts_lost_total"), 1)
        added = server.metric("rounds_total") - 2 * rounds
    outcome.at_most("Rounds that the loss added", added, 30)
    outcome.reports = {"calm": calm.report, "disturbed": disturbed.report}
    outcome.note("Rounds of a calm run", rounds)
    outcome.note("Its checkpoints", saved)
    outcome.at_most("Their share of its time", 100 * saving / calm.report["seconds"], 3, "%")
    outcome.at_most("Files that differ from those of a calm run", disturbed.files_unlike(calm), 0)


ROWS: list[Row] = [lost_worker]
