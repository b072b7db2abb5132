"""A throwaway PostgreSQL on loopback, in a temporary folder, and runs in bulk to send to it."""

import contextlib
import ctypes
import glob
import itertools
import os
import shutil
import secrets
import signal
import socket
import sqlite3
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg2
from conftest import wait_until

HOST = "127.0.0.1"
# Any account on this machine can reach the port, so neither password is one that it could know.
PASSWORD = secrets.token_hex()
ADMIN_PASSWORD = secrets.token_hex()
PR_SET_PDEATHSIG = 1
RUN_TABLES = "reading chip_setting finding step_time attachment run_trim".split()


def programs():
    found = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"))
    return Path(found).resolve().parent


def end_with_parent():
    """Even a test run that is killed leaves no server behind."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGQUIT)


@contextlib.contextmanager
def reserved_port():
    """Bound but not listening: the server can take it, and nobody is given it between starts."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind((HOST, 0))
        yield holder.getsockname()[1]


class Cluster:
    """`admin` may do anything. `station` owns each database but no more."""

    def __init__(self, folder, port, durable):
        self.folder = folder
        self.port = port
        self.durable = durable
        self.process = None
        self.names = (f"factory{number}" for number in itertools.count())
        # PostgreSQL refuses to run as root.
        self.account = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
        if self.account:
            shutil.chown(folder, "nobody")

    def launch(self, program, *words):
        env = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        with open(self.folder / "log", "a") as log:
            return subprocess.Popen([programs() / program, "-D", "data", *words], cwd=self.folder,
                                    env=env, stdout=log, stderr=log, preexec_fn=end_with_parent,
                                    **self.account)

    def log(self):
        return (self.folder / "log").read_text()

    def create(self):
        (self.folder / "password").write_text(ADMIN_PASSWORD)
        (self.folder / "password").chmod(0o644)  # the folder keeps others out
        initdb = self.launch("initdb", "-U", "admin", "--pwfile=password", "--auth=scram-sha-256",
                             "-E", "UTF8", "--no-locale", "--no-sync")
        assert initdb.wait() == 0, self.log()
        with open(self.folder / "data/postgresql.conf", "a") as settings:
            settings.write(f"listen_addresses = '{HOST}'\nport = {self.port}\n"
                           "unix_socket_directories = ''\npassword_encryption = scram-sha-256\n"
                           f"fsync = {'on' if self.durable else 'off'}\n")
        self.start()
        Database(self, "postgres").query(f"CREATE ROLE station LOGIN PASSWORD '{PASSWORD}'")

    def is_ready(self):
        assert self.process.poll() is None, self.log()
        with contextlib.suppress(psycopg2.OperationalError):
            return Database(self, "postgres").query("SELECT 1")

    def start(self):
        self.process = self.launch("postgres")
        wait_until(self.is_ready)

    def crash(self):
        """Ends it with no checkpoint, so that the next start has to recover."""
        if self.process:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()

    def new_database(self, options=""):
        name = next(self.names)
        Database(self, "postgres").query(f"CREATE DATABASE {name} OWNER station {options}")
        return Database(self, name)


class Database:
    def __init__(self, cluster, name):
        self.cluster = cluster
        self.name = name
        self.url = f"postgresql://station@{HOST}:{cluster.port}/{name}"

    def connect(self):
        return contextlib.closing(psycopg2.connect(
            host=HOST, port=self.cluster.port, user="admin", password=ADMIN_PASSWORD,
            dbname=self.name))

    def table(self, sql):
        """The names of the columns, and the rows."""
        with self.connect() as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(sql)
            names = [column.name for column in cursor.description or []]
            return names, cursor.fetchall() if names else []

    def query(self, sql):
        return self.table(sql)[1]

    def count(self, source):
        return self.query(f"SELECT count(*) FROM {source}")[0][0]


@contextlib.contextmanager
def throwaway_cluster(durable=False):
    with tempfile.TemporaryDirectory(prefix="ledstation-pg-") as folder, reserved_port() as port:
        cluster = Cluster(Path(folder), port, durable)
        try:
            cluster.create()
            yield cluster
        finally:
            cluster.crash()


def multiply_first_run(path, copies):
    """Adds boards with the first run's results, far faster than they could be simulated."""
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        def copy(table, where, values, **changes):
            names = [row[1] for row in db.execute(f"PRAGMA table_info({table})")]
            columns = ", ".join(changes.get(name, name) for name in names)
            db.execute(f"INSERT INTO {table} SELECT {columns} FROM {table} WHERE {where}", values)

        first, leds = db.execute("SELECT first_led_row, count(*) FROM run_row"
                                 " JOIN plan_led USING (plan_id) WHERE id = 1").fetchone()
        for _ in range(copies):
            row, led = db.execute("SELECT (SELECT max(id) + 1 FROM run_row),"
                                  " (SELECT max(id) + 1 FROM led_row)").fetchone()
            values = {"row": row, "led": led, "first": first, "leds": leds,
                      "run": str(uuid.UUID(int=row << 80 | uuid.uuid4().int % 2**62))}
            copy("run_row", "id = 1", values, id=":row", run=":run", first_led_row=":led",
                 serial="serial || '-' || :row", started_ms="started_ms + :row")
            copy("led_row", "id >= :first AND id < :first + :leds", values,
                 id="id - :first + :led")
            for table in RUN_TABLES:
                copy(table, "run_id = 1", values, run_id=":row")
