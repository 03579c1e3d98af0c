// Elements and figures. Text only ever enters the page as text nodes, so a name or a notice can't be markup.

import { chinese, word } from "./words.js";

export const NOTHING = "–";
export const SHANGHAI_MS = 8 * 3600_000;
const GROUPED = new Intl.NumberFormat("en");
const COMPACT = ["en", "zh"].map((tag) => new Intl.NumberFormat(tag, { notation: "compact", maximumFractionDigits: 2 }));

export const byId = (id) => document.getElementById(id);

export function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children.filter((child) => child != null));
  return made;
}

export const span = (classes, ...children) => element("span", classes, ...children);
export const div = (classes, ...children) => element("div", classes, ...children);

export function fill(id, children, ifNone = "none") {
  byId(id).replaceChildren(...(children.length ? children : [element("p", "empty", word(ifNone))]));
}

/** A bar behind a figure, as long as its share of `most`. */
export function bar(classes, value, most) {
  const made = element("i", `bar ${classes}`);
  made.style.width = `${most ? (100 * value) / most : 0}%`;
  return made;
}

export const places = (quote) => quote.tick.split(".")[1].length;
export const count = (value) => GROUPED.format(value);
export const compact = (value) => (value < 100_000 ? count(Math.round(value)) : COMPACT[Number(chinese)].format(value));

/** Pads the exchange's own decimal text to the tick, and never rounds it. */
export function price(text, quote) {
  return text == null ? NOTHING : text.padEnd(text.indexOf(".") + 1 + (quote ? places(quote) : 0), "0");
}

export function trend(text, quote) {
  return text == null ? "" : ["down", "", "up"][Math.sign(text - quote.prev_close) + 1];
}

export const latest = (quote) => quote.close ?? quote.last;

export function change(quote) {
  if (latest(quote) == null) return [NOTHING, NOTHING];
  const by = latest(quote) - quote.prev_close;
  const sign = by > 0 ? "+" : "";
  const percent = Number(quote.prev_close) ? `${sign}${((100 * by) / quote.prev_close).toFixed(2)}%` : NOTHING;
  return [sign + by.toFixed(places(quote)), percent];
}

export const status = (quote) => span(`pill is-${quote.status}`, word(quote.status));
export const instant = (text) => Date.parse(`${text}+08:00`);
export const dayOf = (ms) => Math.floor((ms + SHANGHAI_MS) / 86_400_000);
export const timeText = (ms) => new Date(ms + SHANGHAI_MS).toISOString().slice(0, 19).replace("T", " ");

export function timeLeft(ms) {
  const seconds = Math.max(Math.ceil(ms / 1000), 0);
  const days = Math.floor(seconds / 86_400);
  const clock = new Date(seconds * 1000).toISOString().slice(seconds < 3600 ? 14 : 11, 19);
  return days ? days + word("days") + clock : clock;
}
