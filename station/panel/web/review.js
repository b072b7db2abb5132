// Looking back: failures, a board's history, repair notes, reports and exports.

import { Refusal, address, get, post, signIn } from "./api.js";
import { closeDialogs, find, findAs, joined, make, makeNote, wireDialogs } from "./dom.js";
import { takeScans } from "./keys.js";
import { clock, headline, keysOf, loadLanguage, text, translate } from "./language.js";

const FIRST_SPAN_DAYS = 7;
const DAY_MS = 24 * 3600 * 1000;

const filter = findAs("#filter", HTMLFormElement);
const search = findAs("#search", HTMLInputElement);
const note = findAs("#note", HTMLInputElement);
const dialog = findAs("#board", HTMLDialogElement);

/** @type {Run[]} */
let listed = [];
/** The one in the dialog. */
let board = { serial: "", board: "" };
/** Counts the lists asked for, so that a slow answer cannot replace a later one. */
let asked = 0;

/** @param {string} name */
function chosen(name) {
  return `${new FormData(filter).get(name)}`;
}

/** The runs that reports and exports cover. Days are those of the browser's clock. */
function span() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return {
    from: chosen("from"),
    to: chosen("to"),
    lot: chosen("lot"),
    time_zone: zone === "UTC" ? "" : zone,
  };
}

/** @param {Run} run */
function outcomeOf({ verdict }) {
  const word = text(verdict ? `verdict.${verdict}` : "socket.testing");
  return make("span", `outcome ${verdict}`, word);
}

/** @param {Run} run */
function rowOf(run) {
  const repairs = run.findings.filter((finding) => !finding.advisory);
  const cells = [
    clock(run.started_at),
    make("button", "serial", run.serial),
    run.board,
    run.lot || "",
    outcomeOf(run),
    repairs.map(headline).join("; ") || run.reason || "",
  ];
  const row = make("tr", "", ...cells.map((cell) => make("td", "", cell)));

  row.addEventListener("click", () => openBoard(run));
  return row;
}

/** @param {Run} run */
function attemptEntry(run) {
  const notes = run.findings.map((finding) => makeNote(headline(finding), finding.text, "", "div"));
  const facts = joined([text("attempt", { number: run.attempt }), run.fixture, run.operator]);

  if (run.reason && (run.verdict !== "FAIL" || !notes.length)) {
    notes.unshift(makeNote("", run.reason, "", "div"));
  }
  return { at: run.started_at, parts: [outcomeOf(run), ` ${facts}`, ...notes] };
}

/** @param {Repair} repair */
function repairEntry(repair) {
  const parts = [
    make("span", "outcome", text("review.repaired")),
    ` ${repair.operator || ""}`,
    makeNote(repair.note, "", "", "div"),
  ];
  return { at: repair.noted_at, parts };
}

async function loadHistory() {
  const wanted = board;
  const { runs } = /** @type {RunPage} */ (await get("/api/runs", wanted));
  const { repairs } = /** @type {{repairs: Repair[]}} */ (await get("/api/repairs", wanted));
  const entries = [...runs.map(attemptEntry), ...repairs.map(repairEntry)];

  if (wanted !== board) return;
  find("#history").replaceChildren(...entries.sort((a, b) => b.at.localeCompare(a.at))
    .map(({ at, parts }) => make("li", "", make("time", "", clock(at)), ...parts)));
}

/** @param {unknown} error */
function showBoardError(error) {
  find("#board-error").textContent = Refusal.from(error).message;
}

/** @param {Run} run */
function openBoard(run) {
  board = { serial: run.serial, board: run.board };
  note.value = "";
  find("#board-serial").textContent = run.serial;
  find("#board-report").setAttribute("href", address("/report", board));
  find("#board-error").textContent = "";
  find("#history").replaceChildren();
  if (!dialog.open) dialog.showModal();
  loadHistory().catch(showBoardError);
}

async function saveRepair() {
  const operator = findAs("#repairer", HTMLInputElement).value.trim();

  await post("/api/repairs", { ...board, note: note.value, operator: operator || undefined });
  note.value = "";
  find("#board-error").textContent = "";
  find("#board-report").focus(); // out of the text field, so that the next scan finds a board
  await loadHistory();
}

function drawList() {
  find("#runs").replaceChildren(...listed.map(rowOf));
}

/**
 * A search covers every run, whatever the filter says.
 * @param {Run[]} kept those already listed, when more are asked for
 */
async function loadList(kept = []) {
  const ticket = ++asked;
  /** @type {Record<string, string>} */
  const query = search.value
    ? { search: search.value }
    : { ...span(), verdict: chosen("verdict"), cause: chosen("cause") };
  /** @type {RunPage} */
  let page = { runs: [], more: false };
  let problem = "";

  try {
    page = /** @type {RunPage} */ (await get("/api/runs", { ...query, offset: `${kept.length}` }));
  } catch (error) {
    problem = Refusal.from(error).message;
  }
  if (ticket !== asked) return;
  listed = [...kept, ...page.runs];
  filter.classList.toggle("unused", search.value !== "");
  find("#more").hidden = !page.more;
  find("#list-note").className = problem ? "error" : "quiet";
  find("#list-note").textContent = problem || (listed.length ? "" : text("review.nothing"));
  drawList();
}

async function findBoard() {
  closeDialogs();
  search.blur();
  await loadList();
  const [first] = listed;
  const exact = listed.filter((run) => run.serial === search.value);
  const candidates = exact.length ? exact : listed;
  if (search.value && first &&
      candidates.every((run) => run.serial === first.serial && run.board === first.board)) {
    openBoard(first);
  }
}

function applyFilter() {
  search.value = "";
  find("#quality").setAttribute("href", address("/report", span()));
  for (const link of document.querySelectorAll("[data-export]")) {
    const path = `/api/export/${link.getAttribute("data-export")}`;
    link.setAttribute("href", address(path, { ...span(), excel: "1" }));
  }
  loadList();
}

/**
 * @param {string} selector of a form
 * @param {() => unknown} act
 */
function onSubmit(selector, act) {
  find(selector).addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
}

function fillFilter() {
  findAs("[name=from]", HTMLInputElement).value =
    clock(Date.now() - (FIRST_SPAN_DAYS - 1) * DAY_MS).slice(0, 10);
  for (const key of keysOf("cause.")) {
    const option = new Option("", key.slice("cause.".length));
    option.dataset.text = key;
    find("#cause").append(option);
  }
  translate(filter);
}

async function greetStation() {
  try {
    find("#simulated").hidden = !(/** @type {Layout} */ (await get("/api/layout"))).simulated;
  } catch (error) {
    if (Refusal.from(error).status !== 401) return; // the list will say what is wrong
    await signIn();
    await greetStation();
  }
}

async function start() {
  await loadLanguage(() => loadList());
  await greetStation();
  wireDialogs();
  fillFilter();
  takeScans((scan) => {
    search.value = scan;
    findBoard();
  }, () => {});
  onSubmit("#search-form", findBoard);
  onSubmit("#repair", () => saveRepair().catch(showBoardError));
  onSubmit("#filter", applyFilter);
  search.addEventListener("focus", () => search.select()); // a scan replaces the last search
  filter.addEventListener("change", applyFilter);
  find("#more").addEventListener("click", () => loadList(listed));
  applyFilter();
}

start();
