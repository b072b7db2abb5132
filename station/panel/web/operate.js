// The operator's screen. It draws the station's state, and decides nothing about a board.

import { Refusal, post } from "./api.js";
import {
  closeDialogs, find, findAs, joined, make, makeNote, setItems, setText, wireDialogs,
} from "./dom.js";
import { follow } from "./feed.js";
import { takeScans } from "./keys.js";
import { clock, loadLanguage, text } from "./language.js";
import { makeUpSerial, offerDefects } from "./simulator.js";
import { Tile } from "./tile.js";

const STATUS_REFUSED_SCAN = 409;

/** @type {Layout | null} */
let layout = null;
/** @type {State | null} null during an outage */
let state = null;
/** @type {Tile[]} */
let tiles = [];
let outage = "connecting";
let typed = "";
let lastJob = 0;
let lastBulletinAtMs = 0;
/** @type {Bulletin | null} a request that the station never saw, so that it cannot tell of it */
let mishap = null;
/** The board of a scan that was lost may lie under the PASS of one of the jobs up to this. */
let doubtedJob = 0;
/** @type {string[]} scans that were lost, and that the station has yet to be told of */
const untold = [];
/** The station's clock, as last heard. By it the station knows a scan that was held up. */
let heardMs = 0;
/** Scans must arrive in order: a socket's label comes before its board's. */
let outbox = Promise.resolve();

/**
 * @param {string} code
 * @param {string} details
 */
function noteMishap(code, details) {
  mishap = { kind: "refusal", code, text: details, at_ms: Date.now(), after_job: lastJob };
  if (code === "not_sent") doubtedJob = lastJob;
  draw();
}

/**
 * @param {string} scan
 * @param {string} details
 */
function loseScan(scan, details) {
  untold.push(scan.replace(/[^ -~]/g, "?")); // its characters may be why it was lost
  noteMishap("not_sent", details);
}

/**
 * Throws unless the line got it. A refusal comes back as a bulletin.
 * @param {string} scan
 * @param {number} heardThenMs 0 is late for sure
 */
async function offerScan(scan, heardThenMs) {
  try {
    await post("/api/scan", { scan, heard_ms: heardThenMs });
  } catch (error) {
    if (Refusal.from(error).status !== STATUS_REFUSED_SCAN) throw error;
  }
}

/** The station refuses them as late: it takes the PASS down, and misses a socket's label. */
async function tellOfLosses() {
  while (untold.length) {
    await offerScan(untold[0], 0);
    untold.shift();
  }
}

/**
 * @param {string} scan
 * @param {number} heardThenMs
 */
async function sendScan(scan, heardThenMs) {
  if (!state) return loseScan(scan, scan);
  try {
    await tellOfLosses();
    await offerScan(scan, heardThenMs);
  } catch (error) {
    loseScan(scan, Refusal.from(error).message);
  }
}

/** @param {string} scan */
function submitScan(scan) {
  const heardThenMs = heardMs;

  closeDialogs();
  if (state) outbox = outbox.then(() => sendScan(scan, heardThenMs));
  else loseScan(scan, scan);
}

/** @param {number} socket */
function abort(socket) {
  post("/api/abort", { socket })
    .catch((error) => noteMishap("not_aborted", Refusal.from(error).message));
}

/** @param {Bulletin} bulletin */
function titleOf({ kind, code }) {
  const title = text(`code.${code}`);
  return kind === "refusal" && code !== "not_aborted" ? text("refused", { why: title }) : title;
}

/** A scanner that types sends its keys to whichever window has the focus. */
function isDeaf() {
  return Boolean(state && layout && !layout.has_scanner && !document.hasFocus());
}

/** @returns {[kind: string, title: string, details: string]} */
function message() {
  // A bulletin stands until the next board is accepted.
  const bulletin = [mishap, state && state.bulletins[0]].find((b) => b && b.after_job === lastJob);

  if (isDeaf()) return ["refusal", text("prompt.deaf"), text("prompt.deaf_advice")];
  if (typed) return ["typing", typed, text("prompt.typing")];
  if (state && state.scanner_lost) return ["refusal", text("prompt.unplugged"), ""];
  if (bulletin) return [bulletin.kind, titleOf(bulletin), bulletin.text];
  if (!state) return ["prompt", text("prompt.offline"), ""];
  if (state.next_socket === null) return ["prompt", text("prompt.busy"), ""];
  const key = tiles.length > 1 ? "prompt.scan_for" : "prompt.scan";
  return ["prompt", text(key, { socket: state.next_socket }), ""];
}

function drawMessage() {
  const [kind, title, details] = message();

  find("#sockets").classList.toggle("deaf", isDeaf());
  find("#message").dataset.kind = kind;
  setText(find("#message-title"), title);
  setText(find("#message-text"), details);
}

/** @param {State} now */
function drawShift({ tally, operator, lot }) {
  const share = tally.first_passes / tally.first_tries;
  const unjudged = tally.error + tally.aborted;

  setText(find("#labels"), joined([
    operator && `${text("operator")} ${operator}`,
    lot && `${text("lot")} ${lot}`,
  ]));
  setText(find("#tested"), `${tally.pass + tally.fail + unjudged}`);
  setText(find("#passed"), `${tally.pass}`);
  setText(find("#failed"), `${tally.fail}`);
  setText(find("#unjudged"), `${unjudged}`);
  setText(find("#yield"), tally.first_tries ? `${(100 * share).toFixed(1)}%` : "–");
}

/** @param {State} now */
function drawButtons({ bulletins, planted }) {
  setText(find("#show-bulletins"), text("messages"));
  setItems(find("#bulletin-list"), bulletins.map((bulletin) => {
    const note = makeNote(titleOf(bulletin), bulletin.text);
    note.prepend(make("time", "", clock(bulletin.at_ms)));
    return note;
  }));
  setText(find("#show-defects"), text(planted ? "simulator.planted" : "simulator.plant"));
  find("#show-defects").toggleAttribute("data-planted", planted > 0);
}

/**
 * @param {SocketState} socket
 * @returns {SocketState}
 */
function withoutDoubtedPass(socket) {
  const doubted = socket.result && socket.result.verdict === "PASS" && socket.job <= doubtedJob;
  return doubted ? { ...socket, state: "idle", serial: null, leds: "", result: null } : socket;
}

function draw() {
  const now = state;
  const simulating = now && layout && layout.simulated;

  find("#outage").hidden = now !== null;
  find("#sockets").hidden = find("#tally").hidden = now === null;
  find("#show-bulletins").hidden = !now || now.bulletins.length === 0;
  find("#show-defects").hidden = find("#simulate-scan").hidden = !simulating;
  drawMessage();
  if (!now) {
    setText(find("#outage-title"), text(`outage.${outage}`));
    setText(find("#outage-text"), text(`outage.${outage}_advice`));
    return;
  }
  drawShift(now);
  drawButtons(now);
  now.sockets.forEach((socket, index) => {
    const isNext = tiles.length > 1 && now.next_socket === index + 1;
    tiles[index].show(withoutDoubtedPass(socket), isNext);
  });
}

/** @param {Layout} fresh */
function onLayout(fresh) {
  const count = fresh.sockets.length;

  if (layout && layout.instance !== fresh.instance) {
    doubtedJob = lastJob = 0;
    if (mishap) mishap.after_job = 0;
  }
  layout = fresh;
  tiles = fresh.sockets.map((socket, index) => new Tile(socket, index + 1, () => abort(index + 1)));
  find("#sockets").replaceChildren(...tiles.map((tile) => tile.element));
  find("#sockets").style.setProperty("--columns",
    `${count <= 3 ? count : Math.min(4, Math.ceil(count / 2))}`);
  find("#station").textContent = fresh.station;
  find("#simulated").hidden = !fresh.simulated;
  document.title = `${fresh.station} · ledstation`;
}

/** @param {State} fresh */
function onState(fresh) {
  if (fresh.stopped) return onOutage("lost");
  const isBack = !state;
  const bulletinAtMs = fresh.bulletins.length ? fresh.bulletins[0].at_ms : 0;

  if (bulletinAtMs !== lastBulletinAtMs) mishap = null;
  lastBulletinAtMs = bulletinAtMs;
  state = fresh;
  lastJob = fresh.last_job;
  if (isBack && untold.length) {
    noteMishap("not_sent", untold.join(", ")); // boards may have passed unseen meanwhile
    outbox = outbox.then(tellOfLosses).catch(() => {}); // the next scan tries again
  }
  draw();
}

/** @param {string} why */
function onOutage(why) {
  if (state) closeDialogs();
  state = null;
  outage = why;
  draw();
}

/**
 * @param {string} selector of a button
 * @param {(socket: SocketLayout) => void} act given the socket that the next scan goes to
 */
function forNextSocket(selector, act) {
  find(selector).addEventListener("click", () => {
    if (layout && state) act(layout.sockets[(state.next_socket || 1) - 1]);
  });
}

async function start() {
  await loadLanguage(draw);
  wireDialogs();
  takeScans(submitScan, (soFar) => {
    typed = soFar;
    drawMessage();
  });
  forNextSocket("#simulate-scan", (socket) => submitScan(makeUpSerial(socket)));
  forNextSocket("#show-defects", offerDefects);
  find("#show-bulletins").addEventListener("click", () => {
    findAs("#bulletins", HTMLDialogElement).showModal();
  });
  addEventListener("focus", drawMessage);
  addEventListener("blur", drawMessage);
  // The browser may keep this page as it is, and show it again on "back".
  addEventListener("pagehide", () => onOutage("connecting"));
  draw();
  await follow({
    layout: onLayout,
    clock: (clockMs) => { heardMs = clockMs; },
    state: onState,
    outage: onOutage,
  });
}

start();
