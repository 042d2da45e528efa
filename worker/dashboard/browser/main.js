import { createApi } from "./api.js";
import { bansView } from "./bans.js";
import { checkView } from "./check.js";
import { el } from "./dom.js";
import { historyView } from "./history.js";
import { listsView } from "./lists.js";
import { rulesView } from "./rules.js";
import { brand, signInPage } from "./sign_in.js";
import { trafficView } from "./traffic.js";
import { button, confirmed } from "./widgets.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} node
 * @property {(values: Record<string, string>) => void} open Called each time the view is shown.
 * @property {() => boolean} [hasUnsavedEdits]
 */

/** @typedef {(view: string, values?: Record<string, string>) => void} Navigate */

const api = createApi(showSignIn);

/**
 * Each view is made once and only hidden, so nothing typed is lost, even to a second sign-in.
 * @type {{ name: string, view: View }[]}
 */
const tabs = [
  { name: "Traffic", view: trafficView(api, navigate) },
  { name: "Rules", view: rulesView(api) },
  { name: "Test", view: checkView(api, navigate) },
  { name: "Lists", view: listsView(api) },
  { name: "Bans", view: bansView(api) },
  { name: "History", view: historyView(api) },
];
const links = tabs.map(({ name }) => el("a", { href: hashOf(name) }, name));
const shell = el("div", { hidden: true }, [
  el("header", "", [
    brand(),
    el("nav", { "aria-label": "Sections" }, links),
    button("Sign out", signOut, { kind: "quiet" }),
  ]),
  el("main", "", tabs.map(({ view }) => view.node)),
]);

/** @param {string} name */
function hashOf(name) {
  return `#${name.toLowerCase()}`;
}

/** @type {Navigate} */
function navigate(name, values) {
  history.pushState(null, "", hashOf(name));
  showView(values);
}

/** @param {Record<string, string>} [values] */
function showView(values = {}) {
  if (shell.hidden) return;
  const current = tabs.find(({ name }) => hashOf(name) === location.hash) ?? tabs[0];
  tabs.forEach((tab, at) => {
    tab.view.node.hidden = tab !== current;
    links[at].ariaCurrent = tab === current ? "page" : null;
  });
  document.title = `${current.name} · ipgate`;
  scrollTo(0, 0);
  current.view.node.querySelector("h1")?.focus({ preventScroll: true });
  current.view.open(values);
}

function showSignIn() {
  if (document.querySelector(".sign-in")) return;
  shell.hidden = true;
  const signIn = signInPage(api, () => {
    signIn.remove();
    shell.hidden = false;
    showView();
  });
  document.body.append(signIn);
  signIn.querySelector("input")?.focus();
}

function hasUnsavedEdits() {
  return tabs.some(({ view }) => view.hasUnsavedEdits?.());
}

/** @param {Event} event */
function guardEdits(event) {
  if (hasUnsavedEdits()) event.preventDefault();
}

async function signOut() {
  const loss = "What you have typed but not saved will be lost.";
  if (hasUnsavedEdits() && !await confirmed("Sign out?", loss, "Sign out")) return;
  removeEventListener("beforeunload", guardEdits);
  location.reload();
}

addEventListener("hashchange", () => showView());
addEventListener("beforeunload", guardEdits);
document.body.append(shell);
showSignIn();
