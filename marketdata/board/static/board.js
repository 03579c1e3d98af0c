// Keeps what the feed has sent, and redraws the parts of the page that an update touches.

import { drawChart } from "./chart.js";
import { Feed } from "./feed.js";
import { byId, dayOf, fill, timeLeft, timeText } from "./format.js";
import { clearTable, drawQuote, drawRow, drawTape, markRow } from "./instruments.js";
import { drawAnnouncements, drawState } from "./notices.js";
import { chinese, switchLanguage, word } from "./words.js";

const TAPE_LENGTH = 40;

const quotes = new Map();
const state = new Map();
let announcements = [];
let history = { width: 0, bars: [], trades: [], days: [] };
let clock = { time: 0 };
let connection = "connecting";
let range; // Until one is picked: today, or the past days if today has no trade.

const feed = new Feed(take, () => showConnection("lost"));
const asked = () => new URLSearchParams(`symbol=${location.hash.slice(1)}`).get("symbol");

function take(update) {
  if (update.reset) {
    quotes.clear();
    state.clear();
    announcements = [];
    history = { width: 0, bars: [], trades: [], days: [] };
  }
  clock = { time: update.time, running: update.running, since: performance.now() };
  for (const quote of update.quotes ?? []) quotes.set(quote.symbol, quote);
  for (const [topic, keys] of Object.entries(update.state ?? {})) keys ? state.set(topic, keys) : state.delete(topic);
  announcements = update.announcements ?? announcements;
  takeHistory(update);
  showConnection("live");
  if (update.reset) drawAll();
  else drawChanges(update);
  if (chosen() !== feed.symbol) feed.follow(chosen());
}

/** An update may repeat bars and trades that the board already has. */
function takeHistory({ width, bars, trades, days }) {
  if (width) Object.assign(history, { width, bars: [], trades: [] });
  if (days) history.days = days;
  if (!bars?.length) return;
  history.bars = [...history.bars.filter(([start]) => start < bars[0][0]), ...bars];
  history.trades = [...history.trades.filter((old) => old.trade_id < trades[0].trade_id), ...trades].slice(-TAPE_LENGTH);
}

function chosen() {
  if (quotes.has(asked())) return asked();
  return [...quotes.values()].find((quote) => quote.status !== "delisted")?.symbol ?? "";
}

function drawChanges(update) {
  update.quotes?.forEach(drawRow);
  if (update.bars || update.days || update.quotes?.some((quote) => quote.symbol === feed.symbol)) drawDetail();
  if (update.state) drawState(state, quotes);
  if (update.announcements) drawAnnouncements(announcements);
  drawClock();
}

function drawAll() {
  document.documentElement.lang = chinese ? "zh-CN" : "en";
  document.title = `tanex ${word("title")}`;
  for (const label of document.querySelectorAll("[data-word]")) label.textContent = word(label.dataset.word);
  byId("language").textContent = word("other_language");
  showConnection(connection);
  clearTable();
  quotes.forEach(drawRow);
  drawDetail();
  drawState(state, quotes);
  drawAnnouncements(announcements);
  drawClock();
}

function drawDetail() {
  const quote = quotes.get(feed.symbol);
  if (history.bars.length && dayOf(history.bars[0][0]) < dayOf(clock.time)) Object.assign(history, { bars: [], trades: [] });
  const byDay = range ? range === "daily" : !history.bars.length && history.days.length > 0;
  byId("today").ariaPressed = String(!byDay);
  byId("daily").ariaPressed = String(byDay);
  if (!quote) return fill("headline", [], connection === "live" && !quotes.size ? "no_instruments" : "connecting");
  markRow(quote.symbol);
  drawQuote(quote);
  drawTape(quote, history.trades);
  drawChart(quote, history, byDay);
}

function drawClock() {
  if (!clock.time) return;
  const now = clock.time + (clock.running ? performance.now() - clock.since : 0);
  if (connection === "live") {
    byId("clock").textContent = timeText(now);
    clock.shown = now;
  }
  for (const countdown of document.querySelectorAll("[data-ends]")) {
    countdown.textContent = timeLeft(countdown.dataset.ends - clock.shown);
  }
}

function showConnection(now) {
  connection = document.body.dataset.feed = now;
  if (byId("feed").textContent !== word(now)) byId("feed").textContent = word(now);
  byId("lost").hidden = now !== "lost";
}

byId("language").onclick = () => {
  switchLanguage();
  window.history.replaceState(null, "", `?lang=${chinese ? "zh" : "en"}${location.hash}`);
  drawAll();
};
byId("ranges").onclick = ({ target }) => {
  if (target.tagName !== "BUTTON") return;
  range = target.id;
  drawDetail();
};
byId("instruments").onclick = ({ target }) => target.closest("a") || target.closest("tr")?.querySelector("a").click();
window.onhashchange = () => connection === "live" && feed.follow(chosen());

drawAll();
feed.follow(asked());
setInterval(drawClock, 250);
