// What stands in for a scanner and for bad boards when the station simulates.

import { Refusal, post } from "./api.js";
import { closeDialogs, find, findAs, make } from "./dom.js";
import { text } from "./language.js";

/** @type {[label: string, fault: (led: Led) => string][]} */
const DEFECTS = [
  ["cause.open_led", ({ chip, sw, cs }) => `open:${chip}:${sw}:${cs}`],
  ["cause.shorted_led", ({ chip, sw, cs }) => `short:${chip}:${sw}:${cs}`],
  ["cause.weak_led", ({ chip, sw, cs }) => `weak:${chip}:${sw}:${cs}`],
  ["cause.open_sw_line", ({ chip, sw }) => `open_sw:${chip}:${sw}`],
  ["cause.open_cs_line", ({ chip, cs }) => `open_cs:${chip}:${cs}`],
  ["cause.ghosting", ({ chip }) => `ghost:${chip}`],
  ["cause.wrong_resistor", ({ chip }) => `resistor:${chip}`],
  ["cause.no_response", ({ chip }) => `silent:${chip}`],
  ["cause.overcurrent", () => "supply_short"],
  ["cause.oscillator", ({ chip }) => `oscillator:${chip}`],
  ["simulator.sensor", () => "sensor_absent:supply"],
  ["simulator.none", () => ""],
];

/** @param {number} count */
function randomBelow(count) {
  return Math.floor(Math.random() * count);
}

/**
 * Follows the commonest kind of pattern, such as ^KB[0-9]{6}$.
 * @param {SocketLayout} socket
 */
export function makeUpSerial(socket) {
  const [, prefix, digits] = /^\^([\w-]*)\[0-9\]\{(\d+)\}\$$/.exec(socket.serial_pattern || "") ||
    ["", "SN", "6"];
  return prefix + Array.from({ length: Number(digits) }, () => randomBelow(10)).join("");
}

/** @param {string} fault "" takes back what was planted */
async function plant(fault) {
  try {
    await post("/api/faults", { faults: fault ? [fault] : [] });
    closeDialogs();
  } catch (error) {
    find("#defect-error").textContent = Refusal.from(error).message;
  }
}

/** @param {SocketLayout} socket the one that the next board goes to */
export function offerDefects({ leds }) {
  find("#defect-list").replaceChildren(...DEFECTS.map(([label, fault]) => {
    const button = make("button", "", text(label));
    button.addEventListener("click", () => plant(fault(leds[randomBelow(leds.length)])));
    return button;
  }));
  find("#defect-error").textContent = "";
  findAs("#defects", HTMLDialogElement).showModal();
}
