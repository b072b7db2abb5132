// The JSON of docs/api.md, for checking the scripts. It is not served.

type Verdict = "PASS" | "FAIL" | "ERROR" | "ABORTED";

interface Led {
  chip: string;
  sw: number;
  cs: number;
  led: string | null;
  x: number | null;
  y: number | null;
}

interface SocketLayout {
  fixture: string;
  board: string;
  serial_pattern: string | null;
  steps: string[];
  leds: Led[];
}

interface Layout {
  instance: string;
  station: string;
  simulated: boolean;
  has_scanner: boolean;
  sockets: SocketLayout[];
}

interface Finding {
  cause: string;
  chip: string | null;
  sw: number | null;
  cs: number | null;
  led: string | null;
  advisory: boolean;
  text: string;
}

interface Notice {
  code: string;
  text: string;
}

interface Summary {
  verdict: Verdict;
  reason: string;
  golden: boolean;
  attempt: number | null;
  seconds: number | null;
  finding_count: number;
  findings: Finding[];
  warnings: Notice[];
}

interface SocketState {
  state: "idle" | "waiting" | "testing" | "done";
  job: number;
  serial: string | null;
  must_open: boolean;
  step: string | null;
  progress: number | null;
  leds: string;
  trouble: string | null;
  result: Summary | null;
}

interface Bulletin extends Notice {
  kind: "refusal" | "warning" | "news";
  at_ms: number;
  after_job: number;
}

interface State {
  stopped: boolean;
  scanner_lost: boolean;
  operator: string | null;
  lot: string | null;
  planted: number;
  next_socket: number | null;
  last_job: number;
  tally: Record<"pass" | "fail" | "error" | "aborted" | "refused" | "first_tries" | "first_passes",
    number>;
  bulletins: Bulletin[];
  sockets: SocketState[];
}

interface Run {
  serial: string;
  board: string;
  fixture: string;
  operator: string | null;
  lot: string | null;
  attempt: number;
  started_at: string;
  verdict: Verdict | null;
  reason: string | null;
  findings: Finding[];
}

interface RunPage {
  runs: Run[];
  more: boolean;
}

interface Repair {
  noted_at: string;
  operator: string | null;
  note: string;
}
