// One socket on the operator's screen.

import { find, findAs, joined, makeNote, setItems, setText } from "./dom.js";
import { headline, text, translate } from "./language.js";
import { LedMap } from "./led_map.js";

const LONG_SERIAL = 22;

/** @param {Summary} result */
function resultNotes(result) {
  const facts = joined([
    result.attempt !== null && result.attempt > 1 && text("attempt", { number: result.attempt }),
    result.seconds !== null && text("seconds", { seconds: result.seconds.toFixed(1) }),
  ]);
  const unlisted = result.finding_count - result.findings.length;
  const notes = result.warnings.map((warning) =>
    makeNote(text(`code.${warning.code}`), warning.text, "warning"));

  if (result.verdict !== "FAIL" || result.findings.every((finding) => finding.advisory)) {
    const advice = result.golden && result.verdict === "PASS" ? "golden" : result.verdict;
    notes.push(makeNote(text(`advice.${advice}`), result.reason || facts));
  }
  for (const finding of result.findings) {
    notes.push(makeNote(headline(finding), finding.text, finding.advisory ? "advisory" : "repair"));
  }
  if (unlisted > 0) {
    notes.push(makeNote(text("more_findings", { count: unlisted }), "", "advisory"));
  }
  return notes;
}

/**
 * @param {SocketState} socket
 * @param {string[]} steps
 * @returns {{look: string, word: string, notes: HTMLElement[]}}
 */
function describe(socket, steps) {
  if (socket.result) {
    const { verdict } = socket.result;
    return { look: verdict, word: text(`verdict.${verdict}`), notes: resultNotes(socket.result) };
  }
  if (socket.step) {
    const place = { number: steps.indexOf(socket.step) + 1, count: steps.length };
    const notes = [makeNote(text(`step.${socket.step}`), place.number ? text("step", place) : "")];
    return { look: "testing", word: text("socket.testing"), notes };
  }
  if (socket.state === "waiting") {
    const word = text(socket.must_open ? "socket.change_board" : "socket.close_lid");
    return { look: "waiting", word, notes: [] };
  }
  if (socket.trouble) {
    const notes = [makeNote(text("code.not_ready"), socket.trouble)];
    return { look: "trouble", word: text("socket.not_ready"), notes };
  }
  return { look: "idle", word: text("socket.ready"), notes: [] };
}

export class Tile {
  /**
   * @param {SocketLayout} layout
   * @param {number} number from 1
   * @param {() => void} abort
   */
  constructor(layout, number, abort) {
    const template = findAs("#tile", HTMLTemplateElement);

    this.element = find(".tile", document.importNode(template.content, true));
    this.steps = layout.steps;
    this.map = new LedMap(layout.leds);
    this.part(".number").textContent = `${number}`;
    this.part(".fixture").textContent = joined([...new Set([layout.fixture, layout.board])]);
    this.part(".map").append(this.map.element);
    this.part(".abort").addEventListener("click", abort);
    translate(this.element);
  }

  /** @param {string} selector */
  part(selector) {
    return find(selector, this.element);
  }

  /**
   * @param {SocketState} socket
   * @param {boolean} isNext whether to point it out as the one that the next scan goes to
   */
  show(socket, isNext) {
    const { look, word, notes } = describe(socket, this.steps);
    const serial = socket.serial || "";

    this.element.dataset.look = look;
    this.element.toggleAttribute("data-verdict", socket.result !== null);
    this.element.toggleAttribute("data-next", isNext);
    setText(this.part(".serial"), serial);
    this.part(".serial").classList.toggle("long", serial.length > LONG_SERIAL);
    setText(this.part(".word"), word);
    setItems(this.part(".notes"), notes);
    this.part(".notes").classList.toggle("several", notes.length > 1);
    findAs("progress", HTMLProgressElement, this.element).value = socket.progress || 0;
    this.map.show(socket.leds);
  }
}
