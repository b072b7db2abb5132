// Building the page. Texts only ever become text nodes, so nothing that is scanned can be markup.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
export function findAs(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
export function find(selector, within = document) {
  return findAs(selector, HTMLElement, within);
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * A headline over its details.
 * @param {string} headline
 * @param {string} details
 */
export function makeNote(headline, details, kind = "", tag = "li") {
  return make(tag, `note ${kind}`, make("strong", "", headline), make("span", "", details));
}

/**
 * Leaves a text alone that has not changed, or a screen reader would say it again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Leaves a list alone that has not changed, or it would lose its scrolling.
 * @param {Element} list
 * @param {Element[]} items
 */
export function setItems(list, items) {
  const same = items.length === list.children.length &&
    items.every((item, index) => item.isEqualNode(list.children[index]));
  if (!same) list.replaceChildren(...items);
}

/** @param {(string | null | false)[]} parts */
export function joined(parts, joint = " · ") {
  return parts.filter(Boolean).join(joint);
}

export function closeDialogs() {
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
}

export function wireDialogs() {
  for (const button of document.querySelectorAll("[data-close]")) {
    button.addEventListener("click", closeDialogs);
  }
}
