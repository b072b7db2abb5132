"""Times `sync` of a backlog of reference boards to a new local PostgreSQL. Prints Markdown."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from conftest import Station
from postgres import PASSWORD, multiply_first_run, throwaway_cluster

ROUNDS = 3
LEDS = 192
TARGET_BOARDS_PER_S = 200


def time_sync(station, server, runs):
    began = time.monotonic()
    said = station.run("sync", server.url).stdout
    seconds = time.monotonic() - began
    assert said == f"sent {runs} runs\n", said
    return seconds


def main():
    boards = int(sys.argv[1])
    first_s, again_s = [], []
    with tempfile.TemporaryDirectory() as folder, throwaway_cluster(durable=True) as cluster:
        station = Station(Path(folder))
        station.env["PGPASSWORD"] = PASSWORD
        station.test("SN1")
        multiply_first_run(station.db, boards - 1)
        for _ in range(ROUNDS):
            server = cluster.new_database()
            first_s.append(time_sync(station, server, boards))
            again_s.append(time_sync(station, server, 0))
            assert server.count("led_results WHERE current_ma > 0") == boards * LEDS
        (size,), = server.query("SELECT sum(pg_total_relation_size(relid))"
                                " FROM pg_stat_user_tables")
    rate = boards / median(first_s)
    print(f"| Sync of {boards:,} simulated boards | Measured | Target |\n|---|---|---|")
    print(f"| Boards a second | {rate:,.0f} | {TARGET_BOARDS_PER_S} or more |")
    print(f"| Again, with nothing to send | {median(again_s):.2f} s | |")
    print(f"| On the server, for each board | {size / boards / 1000:.0f} KB | |")
    return 0 if rate >= TARGET_BOARDS_PER_S else 1


if __name__ == "__main__":
    sys.exit(main())
