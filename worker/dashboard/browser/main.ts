import type { View } from "./views/view.ts";
import { Session } from "./session.ts";
import { bansView } from "./views/bans/bans.ts";
import { checkView } from "./views/check/check.ts";
import { el } from "./ui/dom.ts";
import { historyView } from "./views/history/history.ts";
import { listsView } from "./views/lists/lists.ts";
import { rulesView } from "./views/rules/rules.ts";
import { brand, signInPage } from "./views/sign_in.ts";
import { trafficView } from "./views/traffic/traffic.ts";
import { button, confirmed } from "./ui/widgets.ts";

const session = new Session(showSignIn);

/** Each view is made once and only hidden, so nothing typed is lost, even to a second sign-in. */
const tabs: { name: string; view: View }[] = [
  { name: "Traffic", view: trafficView(session, navigate) },
  { name: "Rules", view: rulesView(session) },
  { name: "Test", view: checkView(session, navigate) },
  { name: "Lists", view: listsView(session) },
  { name: "Bans", view: bansView(session) },
  { name: "History", view: historyView(session) },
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

function hashOf(name: string) {
  return `#${name.toLowerCase()}`;
}

function navigate(name: string, values?: Record<string, string>) {
  history.pushState(null, "", hashOf(name));
  showView(values);
}

function showView(values: Record<string, string> = {}) {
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
  const signIn = signInPage(session, () => {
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

function guardEdits(event: Event) {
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
