// The station's events, and the watch on them: silence means that nothing shown can be trusted.

import { Refusal, request, signIn } from "./api.js";

const SILENCE_MS = 2000; // the station speaks twice a second
const RETRY_MS = 500;

/**
 * @typedef {object} Listener
 * @property {(layout: Layout) => void} layout first on each connection
 * @property {(clockMs: number) => void} clock the station's, with each state and beat
 * @property {(state: State) => void} state
 * @property {(why: "lost" | "crowded" | "connecting") => void} outage lasts until the next state
 */

/**
 * Returns or throws when the stream ends. EventSource would not tell why it was refused.
 * @param {Listener} listener
 * @param {AbortController} connection
 */
async function listen(listener, connection) {
  const watch = () => setTimeout(() => connection.abort(), SILENCE_MS);
  let timer = watch();
  let pending = "";

  try {
    const { body } = await request("/api/events", { signal: connection.signal });
    if (!body) return;
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      clearTimeout(timer);
      timer = watch();
      const events = (pending + piece.value).split("\n\n");
      pending = events.pop() || "";
      for (const event of events) {
        const [name, data] = event.split("\n").map((line) => line.slice(line.indexOf(" ") + 1));
        const content = JSON.parse(data);
        if (name !== "layout") listener.clock(content.clock_ms);
        if (name === "layout" || name === "state") listener[name](content);
      }
    }
  } finally {
    clearTimeout(timer);
    connection.abort();
  }
}

/** @param {Listener} listener */
export async function follow(listener) {
  let connection = new AbortController();

  // A hidden page's timers are slowed, and a browser has only six connections for all its tabs.
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) connection.abort();
  });
  for (;;) {
    while (document.hidden) {
      listener.outage("connecting");
      await new Promise((resolve) => {
        document.addEventListener("visibilitychange", resolve, { once: true });
      });
    }
    connection = new AbortController();
    const { status } = Refusal.from(await listen(listener, connection).catch((error) => error));
    if (document.hidden) continue;
    listener.outage(status === 401 ? "connecting" : status === 503 ? "crowded" : "lost");
    await (status === 401 ? signIn() : new Promise((resolve) => setTimeout(resolve, RETRY_MS)));
  }
}
