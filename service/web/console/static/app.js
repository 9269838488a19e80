// The frame: follows the daemon, draws the page that the address names, and says when it is stale.
//
// A page exports `render(context, params)`. One that shows more than the plan may also export
// `REDRAW_MS`, to be drawn again that often. One that shows none of it exports `IGNORES_PLAN`.

import { announce } from "./announcement.js";
import { forgetToken, get, hasToken } from "./api.js";
import { badge, empty, h, problem } from "./dom.js";
import { count, dateOf, moment } from "./format.js";
import * as callsPage from "./pages/calls.js";
import * as clinicPage from "./pages/clinic.js";
import * as dayPage from "./pages/day.js";
import * as disruptionsPage from "./pages/disruptions.js";
import * as importPage from "./pages/import.js";
import * as letterPage from "./pages/letter.js";
import * as nursesPage from "./pages/nurses.js";
import * as patientPage from "./pages/patient.js";
import * as statusPage from "./pages/status.js";
import * as theatresPage from "./pages/theatres.js";
import * as todayPage from "./pages/today.js";
import * as waitingPage from "./pages/waiting.js";
import * as waitsPage from "./pages/waits.js";
import * as wardPage from "./pages/ward.js";
import { patientSearch } from "./patient-search.js";
import { pageOf } from "./people.js";
import { isInUse, replaceInPlace } from "./place.js";
import { signInForm } from "./sign-in.js";
import { bookingsOf } from "./wording.js";

const POLL_MS = 2_000;
// All are loaded at the start: a browser never retries a module that it failed to fetch.
const PAGES = new Map([
  ["today", { page: todayPage, title: "Today" }],
  ["calls", { page: callsPage, title: "Calls" }],
  ["ward", { page: wardPage, title: "Ward", needs: (site) => site.ward }],
  ["theatres", { page: theatresPage, title: "Theatres", needs: (site) => site.surgery }],
  ["nurses", { page: nursesPage, title: "Nurses", needs: (site) => Object.keys(site.surgery?.nurses ?? {}).length }],
  ["clinic", { page: clinicPage, title: "Clinic", needs: (site) => site.clinic }],
  ["day", { page: dayPage, title: "Day sheet" }],
  ["waiting", { page: waitingPage, title: "Waiting list" }],
  ["waits", { page: waitsPage, title: "Waits" }],
  ["disruptions", { page: disruptionsPage, title: "Disruptions" }],
  ["import", { page: importPage, title: "Import", needs: (site) => site.role === "write" }],
  ["status", { page: statusPage, title: "Status" }],
  ["patient", { page: patientPage, title: "Itinerary", needs: () => false }],
  ["letter", { page: letterPage, title: "Letter", needs: () => false }],
]);

const part = (id) => document.getElementById(id);
const frame = part("page");

let context = null; // what pages are drawn from
let status = null; // the daemon's last answer
let isCutOff = false;
let isSigningIn = false;
let shown = null; // { context, expires, ignoresPlan, patient } of the page on screen
let drawings = 0;
let lastEdit = 0; // what was fetched before it may undo it on screen

async function load() {
  const { events } = status; // read first, so that what is loaded is no older
  const [site, plan, standing] = await Promise.all(["/v1/site", "/v1/plan", "/v1/requests"].map(get));
  context = {
    site,
    plan: { flags: [], past: [], unmatched: [], ...plan }, // a plan from an earlier release lacks some
    requests: new Map(standing.requests.map((entry) => [entry.request, entry])),
    patients: new Map(Object.entries(standing.patients ?? {})),
    similar: standing.similar ?? [],
    events,
    disruptions: standing.disruptions,
    extraSessions: standing.sessions,
    canWrite: site.role === "write",
    refresh,
    catchUp: follow, // unlike `refresh`, it waits for someone who has begun to type
    announce: (text, undo) => announce(text, undo, refresh),
  };
}

const menu = () => [...PAGES].filter(([, { needs }]) => !needs || needs(context.site));

function route() {
  const [, name, query] = location.hash.match(/^#\/([^?]*)\??(.*)$/) ?? [];
  return { name: name || menu()[0][0], params: new URLSearchParams(query) };
}

function drawMasthead(current) {
  const link = ([name, { title }]) => h("a", { href: `#/${name}` }, title);
  if (!part("navigation").hasChildNodes()) {
    part("navigation").append(...menu().map(link));
    part("finder").append(patientSearch("Find a patient", ({ patient }) => (location.hash = pageOf(patient))));
    part("site-name").textContent = context.site.id;
    if (!context.canWrite) part("account").append(badge("Read only"));
    if (hasToken()) part("account").append(h("button", { class: "button", onclick: signOut }, "Sign out"));
  }
  for (const anchor of part("navigation").children) {
    anchor.setAttribute("aria-current", anchor.hash === `#/${current}` ? "page" : "false");
  }
  document.title = `${PAGES.get(current)?.title ?? "No such page"} · wardplan`;
}

async function build(name, params) {
  const headed = (title, body) => h("div", {}, h("h1", {}, title), body);
  if (!PAGES.has(name)) return { content: headed("No such page", empty("Choose a page from the menu.")) };
  try {
    const { page } = PAGES.get(name);
    return { content: await page.render(context, params), lifetime: page.REDRAW_MS, ignoresPlan: page.IGNORES_PLAN };
  } catch (error) {
    if (!error.problem) reportError(error);
    return { content: headed(PAGES.get(name).title, problem(error)), lifetime: POLL_MS, failed: true };
  }
}

/** `why` is "arrival" at a page, "request" by the page itself, or "update" behind the reader's back. */
async function draw(why) {
  if (!context) return;
  const drawing = ++drawings;
  const source = context;
  const began = performance.now();
  const { name, params } = route();
  const { content, lifetime = Infinity, ignoresPlan, failed } = await build(name, params);
  if (drawing !== drawings) return;
  if (why === "update") {
    if (isInUse() || failed || lastEdit > began) return;
    // Leaving an unchanged page alone keeps selected text and a screen reader's place.
    if (shown.context === source && content.isEqualNode(frame.firstChild)) {
      shown.expires = performance.now() + lifetime;
      return;
    }
  }
  const isNewPage = frame.dataset.page !== name || shown?.patient !== params.get("id");
  drawMasthead(name);
  if (isNewPage) frame.replaceChildren(content);
  else replaceInPlace(frame, content);
  if (isNewPage && why === "arrival") {
    frame.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  Object.assign(frame.dataset, { page: name, version: source.plan.version });
  shown = { context: source, expires: performance.now() + lifetime, ignoresPlan, patient: params.get("id") };
  drawNotice();
}

function notice() {
  if (isCutOff) {
    const since = status ? ` This is what it said on ${moment(status.now)}.` : "";
    return ["danger", `Out of date: wardplan does not answer.${since} Still trying.`];
  }
  if (!status) return [];
  if (!status.healthy) {
    const failing = Object.keys(status.checks).filter((name) => !status.checks[name]);
    return ["danger", `Not working: ${failing.join(", ")}. This plan may be out of date. Tell your operations staff.`];
  }
  if (status.pending) return ["warn", `Replanning: ${count(status.pending, "event")} not yet in this plan.`];
  if (shown && !shown.ignoresPlan && shown.context.plan.version < status.version) {
    return ["warn", "There is a newer plan. It will show when you leave the field or form that you are in."];
  }
  return [];
}

function drawNotice() {
  const [tone = "", text = ""] = notice();
  // Screen readers speak every write, even of the same words.
  if (part("page-notice").textContent !== text) {
    part("page-notice").replaceChildren(text && h("p", { class: tone }, text));
  }
  part("freshness").textContent = status ? `${text ? "As of" : "Up to date"}\n${moment(status.now)}` : "";
}

function askForToken() {
  forgetToken();
  isSigningIn = true;
  context = status = shown = null;
  isCutOff = false;
  drawings++;
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
  for (const id of ["navigation", "finder", "account", "site-name", "announcement"]) part(id).replaceChildren();
  document.title = "Sign in · wardplan";
  frame.dataset.page = "sign-in";
  frame.replaceChildren(signInForm(() => location.reload()));
  part("token").focus();
}

/** Reloading also clears what the pages remember. */
function signOut() {
  forgetToken();
  location.replace(location.pathname);
}

// What can be recorded changes as each block or booking begins and ends, even with no new plan.
const hasPassed = (at) => Date.parse(context.site.now) <= Date.parse(at) && Date.parse(at) < Date.parse(status.now);

const isOutdated = () =>
  !context ||
  isCutOff ||
  status.version !== context.plan.version ||
  status.events !== context.events ||
  dateOf(status.now) !== dateOf(context.site.now) ||
  [...(context.site.ward?.blocks ?? []), ...bookingsOf(context.plan)].some(({ start, end }) => hasPassed(start) || hasPassed(end));

const isDueForDrawing = () => performance.now() > shown.expires || (shown.context !== context && !shown.ignoresPlan);

async function follow({ force = false } = {}) {
  try {
    status = await get("/v1/status");
    if (force || isOutdated()) await load();
    isCutOff = false;
    if (!shown || (force && !shown.ignoresPlan)) await draw("request");
    else if (isDueForDrawing() && !isInUse()) await draw("update");
  } catch (error) {
    if (error.problem?.status === 401) askForToken();
    else isCutOff = true;
  }
  drawNotice();
}

function refresh() {
  return follow({ force: true });
}

async function poll() {
  await follow();
  if (!isSigningIn) setTimeout(poll, status?.pending && !isCutOff ? POLL_MS / 4 : POLL_MS);
}

addEventListener("hashchange", () => draw("arrival"));
frame.addEventListener("input", () => (lastEdit = performance.now()));
part("skip").addEventListener("click", (event) => {
  event.preventDefault(); // the address's fragment names the page
  frame.focus();
});
poll();
