// The operator's language. Every text is a row of texts.json: English, then Simplified Chinese.

import { find, joined } from "./dom.js";

const LANGUAGES = ["en", "zh-Hans"];

/** @type {Record<string, string[]>} */
let table = {};
let column = 0;

/**
 * @param {string} key
 * @param {Record<string, string | number>} values for the text's {names}
 */
export function text(key, values = {}) {
  const pattern = key in table ? table[key][column] : key.slice(key.indexOf(".") + 1);
  return pattern.replace(/\{(\w+)\}/g, (_, name) => String(values[name]));
}

/** @param {string} prefix */
export function keysOf(prefix) {
  return Object.keys(table).filter((key) => key.startsWith(prefix));
}

/**
 * Such as "Open LED · D37 · U1 SW3 CS5".
 * @param {Finding} finding
 */
export function headline({ cause, led, chip, sw, cs }) {
  const position = joined([chip, sw !== null && `SW${sw}`, cs !== null && `CS${cs}`], " ");
  return joined([text(`cause.${cause}`), led, position]);
}

/**
 * On the browser's clock, as 2025-03-03 08:15:07, which reads the same in any language.
 * @param {string | number} moment
 */
export function clock(moment) {
  const time = new Date(moment);
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60000);
  return local.toISOString().slice(0, 19).replace("T", " ");
}

/** @param {ParentNode} within */
export function translate(within) {
  for (const element of within.querySelectorAll("[data-text]")) {
    element.textContent = text(element.getAttribute("data-text") || "");
  }
  for (const element of within.querySelectorAll("[data-hint]")) {
    const hint = text(element.getAttribute("data-hint") || "");
    element.setAttribute("placeholder", hint);
    element.setAttribute("aria-label", hint);
  }
}

/** @param {string} language */
function choose(language) {
  column = language.startsWith("zh") ? 1 : 0;
  document.documentElement.lang = LANGUAGES[column];
  localStorage.setItem("language", LANGUAGES[column]);
  translate(document);
}

/** @param {() => void} redraw called when the operator changes the language */
export async function loadLanguage(redraw) {
  table = await (await fetch("/texts.json")).json();
  choose(new URLSearchParams(location.search).get("lang") || localStorage.getItem("language") ||
    navigator.language);
  find("#language").addEventListener("click", () => {
    choose(LANGUAGES[(column + 1) % LANGUAGES.length]);
    redraw();
  });
}
