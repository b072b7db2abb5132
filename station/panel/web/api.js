// Requests to the station. docs/api.md describes them.

import { make } from "./dom.js";
import { text } from "./language.js";

const PATIENCE_MS = 20000;

export class Refusal extends Error {
  /**
   * @param {number} status 0 if the station did not answer
   * @param {string} code
   * @param {string} message
   */
  constructor(status, code, message) {
    super(message);
    this.status = status;
    this.code = code;
  }

  /** @param {unknown} error */
  static from(error) {
    return error instanceof Refusal ? error : new Refusal(0, "lost", text("outage.lost"));
  }
}

/**
 * Gives a response that succeeded, and throws for any other.
 * @param {string} path
 * @param {RequestInit} options
 */
export async function request(path, options = {}) {
  const patience = new AbortController();
  setTimeout(() => patience.abort(), PATIENCE_MS);
  const response = await fetch(path, { signal: patience.signal, ...options });
  if (response.ok) return response;
  const body = await response.json();
  throw new Refusal(response.status, body.error, body.text);
}

/**
 * @param {string} path
 * @param {Record<string, string>} parameters empty ones are left out
 */
export function address(path, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

/**
 * @param {string} path
 * @param {Record<string, string>} parameters
 * @returns {Promise<unknown>}
 */
export async function get(path, parameters = {}) {
  return (await request(address(path, parameters))).json();
}

/**
 * @param {string} path
 * @param {object} body
 * @param {Record<string, string>} headers
 */
export async function post(path, body, headers = {}) {
  await request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
}

/**
 * Asks for the station's token until it is right. The browser then has a cookie.
 * @returns {Promise<void>}
 */
export function signIn() {
  const input = Object.assign(document.createElement("input"), { type: "password", id: "token" });
  const form = make("form", "", input, make("button", "", text("token.submit")));
  const error = make("p", "error");
  const dialog = document.createElement("dialog");

  input.setAttribute("aria-label", text("token.title"));
  dialog.append(make("h2", "", text("token.title")), form, error);
  dialog.addEventListener("close", () => dialog.isConnected && dialog.showModal());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => form.addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      await post("/api/session", {}, { Authorization: `Bearer ${input.value.trim()}` });
      dialog.remove();
      resolve();
    } catch (failure) {
      input.value = "";
      error.textContent = text("token.wrong");
    }
  }));
}
