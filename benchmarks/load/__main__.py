"""`make bench-load`: the example under gunicorn, once steady and once with a database crash."""

import os
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from django.db import connection

from benchmarks import example
from benchmarks.load.clients import Writer, browse, get
from benchmarks.load.oracle import Oracle
from benchmarks.timing import Timing

CLIENTS, WORKERS, SECONDS, MOVING_ROWS = 32, 4, 60, 1000


@contextmanager
def gunicorn(log):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = ["gunicorn", "example_project.wsgi", f"--workers={WORKERS}"]
        command += [f"--bind=fd://{listener.fileno()}"]
        server = subprocess.Popen(
            [sys.executable, "-m", *command], pass_fds=[listener.fileno()], stderr=log
        )
        try:
            yield server, listener.getsockname()[1]
        finally:
            server.terminate()
            server.wait()


def worker_megabytes(server):
    workers = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
    pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in workers)
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def crash_the_database():
    """An immediate shutdown skips the checkpoint, so the server has to recover from its log."""
    start = time.monotonic()
    subprocess.run(
        [*shlex.split(os.environ["POSTGRESQL_CTL"]), "restart", "-m", "immediate"], check=True
    )
    return start, time.monotonic()


def one_pass(stores, server, port, *, crash):
    rows = list(stores.order_by("pk").values_list("pk", "lat", "lon"))
    towns = [(lat, lon) for _, lat, lon in rows]
    moving = {pk for pk, *_ in rows[:: len(rows) // MOVING_ROWS]}
    writer = Writer(stores.filter(pk__in=moving), towns)
    connection.close()

    start, memory, outage = time.monotonic(), [], None
    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        writing = pool.submit(writer.run, start + SECONDS)
        clients = [pool.submit(browse, n, port, towns, start + SECONDS) for n in range(CLIENTS)]
        for second in range(10, SECONDS + 1, 10):
            time.sleep(max(0, start + second - time.monotonic()))
            memory.append(worker_megabytes(server))
            if crash and second == SECONDS // 2:
                outage = crash_the_database()
    writing.result()
    visits = [visit for client in clients for visit in client.result()]
    oracle = Oracle([row for row in rows if row[0] not in moving], writer)
    return report(visits, oracle, writer, memory, outage)


def has_failed(reply):
    return not 0 < reply.status < 500


def report(visits, oracle, writer, memory, outage):
    """Prints the figures, and says whether the pass was sound."""
    replies = [reply for visit in visits for reply in visit.replies]
    statuses = dict(sorted(Counter(reply.status for reply in replies).items()))
    print(f"{len(replies):,} requests, {len(replies) / SECONDS:.0f} a second; statuses {statuses}")
    times = defaultdict(list)
    for visit in visits:
        times[visit.kind] += [reply.seconds * 1000 for reply in visit.replies]
    for kind, samples in sorted(times.items()):
        print("  {}: median {:.0f} ms, p95 {:.0f} ms".format(kind, *Timing.of(samples)))

    answered = [visit for visit in visits if not any(map(has_failed, visit.replies))]
    wrong = [visit.query for visit in answered if not oracle.is_right(visit)]
    lost = writer.lost_writes()
    print(f"Wrong answers: {len(wrong)} of {len(answered):,} searches {wrong[:3] or ''}")
    print(f"Rows with a lost write: {lost}, after {writer.committed.total():,} committed moves")
    print(f"The workers' memory every 10 s, MB: {', '.join(f'{each:.0f}' for each in memory)}")

    failures = [reply for reply in replies if has_failed(reply)]
    if outage:
        down, up = outage
        last = max((reply.at + reply.seconds for reply in failures), default=up)
        print(
            f"The restart took {up - down:.1f} s; the last error came {last - down:.1f} s into it"
        )
        failures = [each for each in failures if each.at + each.seconds < down or each.at > up]
    return not (failures or wrong or lost) and memory[-1] < 1.05 * memory[1]


def main():
    with tempfile.TemporaryDirectory() as data_dir, open(f"{data_dir}/log", "w") as log:
        example.set_up(data_dir)
        from example_project.stores.models import Store

        with gunicorn(log) as (server, port):
            if get(port, "").status != 200:
                sys.exit(f"gunicorn did not start:\n{Path(log.name).read_text()}")
            sound = []
            for crash in (False, True):
                print("\nWith a database crash at 30 s" if crash else "\nSteady")
                sound.append(one_pass(Store.objects, server, port, crash=crash))
    sys.exit(0 if all(sound) else "Failed: see the figures above.")


if __name__ == "__main__":
    main()
