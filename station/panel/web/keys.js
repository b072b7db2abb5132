// Scans from a scanner that types, wherever the focus is but in a text field.

const MOST_CHARACTERS = 1025; // one more than the station takes, so that it refuses the whole
const FORGET_MS = 4000; // a stray key must not become part of the next serial
const SUFFIX_MS = 500; // the LF of a CR LF must not press the button that has the focus
const GS = "\x1d";

/** By the key's place, since a scanner presses those of a US keyboard. */
const CONTROLS = new Map([
  ["Backslash", "\x1c"], ["BracketRight", GS], ["Digit6", "\x1e"], ["Minus", "\x1f"],
]);

/**
 * The character that a key stands for, or "".
 * @param {KeyboardEvent} event
 * @param {boolean} inScan before a scan begins, shortcuts are the browser's
 */
function characterOf(event, inScan) {
  const { key } = event;
  const control = event.ctrlKey && !event.altKey; // both together are AltGr

  if (key === "Enter") return "\r";
  if (key === "Tab") return "\t";
  if (control && (key === "]" || event.code === "BracketRight")) return GS;
  if (control && inScan && /^[a-z]$/i.test(key)) return String.fromCharCode(key.charCodeAt(0) & 31);
  if (control) return (inScan && CONTROLS.get(event.code)) || "";
  if (key === "F8" && inScan) return GS;
  if (event.metaKey || [...key].length !== 1 || (key === " " && !inScan)) return "";
  return key;
}

/**
 * @param {(scan: string) => void} onScan
 * @param {(typed: string) => void} onTyping told of the scan so far
 */
export function takeScans(onScan, onTyping) {
  let typed = "";
  let altCode = ""; // some scanners hold Alt and type a character's number on the keypad
  let endedAt = -Infinity;
  let timer = 0;

  /** @param {string} now */
  function setTyped(now) {
    typed = now.slice(0, MOST_CHARACTERS);
    clearTimeout(timer);
    if (typed) timer = setTimeout(() => setTyped(""), FORGET_MS);
    onTyping(typed);
  }

  /**
   * @param {string} character
   * @param {KeyboardEvent} event
   */
  function take(character, event) {
    if (!"\r\n\t".includes(character)) {
      setTyped(typed + character);
    } else if (typed) {
      const scan = typed;
      endedAt = event.timeStamp;
      setTyped("");
      onScan(scan);
    } else if (event.timeStamp - endedAt > SUFFIX_MS) {
      return;
    }
    event.preventDefault();
  }

  addEventListener("keydown", (event) => {
    if (event.target instanceof HTMLInputElement) return;
    const character = characterOf(event, typed !== "" || event.timeStamp - endedAt < SUFFIX_MS);
    if (event.altKey && /^Numpad\d$/.test(event.code)) {
      altCode += event.code.slice(-1);
      event.preventDefault();
    } else if (character) {
      take(character, event);
    } else if (typed && (event.key === "Backspace" || event.key === "Escape")) {
      setTyped(event.key === "Escape" ? "" : typed.slice(0, -1));
      event.preventDefault();
    }
  }, true);

  addEventListener("keyup", (event) => {
    if (event.key !== "Alt" || !altCode) return;
    take(String.fromCharCode(Number(altCode)), event);
    altCode = "";
  }, true);
}
