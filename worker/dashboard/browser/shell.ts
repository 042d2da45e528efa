import type { Identity } from "./api.ts";
import type { Session } from "./session.ts";
import { el, fill } from "./ui/dom.ts";
import { badge, brand, button, confirmed } from "./ui/widgets.ts";
import { bansView } from "./views/bans/bans.ts";
import { checkView } from "./views/check/check.ts";
import { historyView } from "./views/history/history.ts";
import { listsView } from "./views/lists/lists.ts";
import { rulesView } from "./views/rules/rules.ts";
import { settingsView } from "./views/settings/settings.ts";
import { trafficView } from "./views/traffic/traffic.ts";
import { unblockView } from "./views/unblock/unblock.ts";
import type { View, ViewName, ViewValues } from "./views/view.ts";

/** The header and the views. Each is made once and only hidden, so a second sign-in loses nothing. */
export function createShell(session: Session): { show(): void; hide(): void } {
  const views: Record<ViewName, View> = {
    Traffic: trafficView(session, navigate),
    Unblock: unblockView(session, navigate),
    Rules: rulesView(session),
    Test: checkView(session, navigate),
    Lists: listsView(session, navigate),
    Bans: bansView(session),
    History: historyView(session),
    Settings: settingsView(session),
  };
  const tabs = Object.entries(views).map(([name, view]) => (
    { name, view, link: el("a", { href: hashOf(name) }, name) }
  ));
  const signedIn = el("span");
  const node = el("div", { hidden: true }, [
    el("header", "", [
      brand(),
      el("nav", { "aria-label": "Sections" }, tabs.map(({ link }) => link)),
      el("div", "actions", [signedIn, button("Sign out", signOut, { kind: "quiet" })]),
    ]),
    el("main", "", tabs.map(({ view }) => view.node)),
  ]);

  function navigate(name: ViewName, values?: ViewValues): void {
    history.pushState(null, "", hashOf(name));
    showView(values);
  }

  function showView(values: ViewValues = {}): void {
    if (node.hidden) return;
    const usable = tabs.filter(({ name }) => session.identity.scope !== "bans" || name === "Bans");
    const current = usable.find(({ name }) => hashOf(name) === location.hash) ?? usable[0];
    for (const tab of tabs) {
      tab.view.node.hidden = tab !== current;
      tab.link.hidden = !usable.includes(tab);
      tab.link.ariaCurrent = tab === current ? "page" : null;
    }
    document.title = `${current.name} · ipgate`;
    scrollTo(0, 0);
    current.view.node.querySelector("h1")?.focus({ preventScroll: true });
    current.view.open(values);
  }

  function hasUnsavedEdits(): boolean {
    return tabs.some(({ view }) => view.hasUnsavedEdits?.());
  }

  function guardEdits(event: Event): void {
    if (hasUnsavedEdits()) event.preventDefault();
  }

  async function signOut(): Promise<void> {
    const loss = "What you have typed but not saved will be lost.";
    if (hasUnsavedEdits() && !await confirmed("Sign out?", loss, "Sign out")) return;
    removeEventListener("beforeunload", guardEdits);
    location.reload();
  }

  addEventListener("hashchange", () => showView());
  addEventListener("beforeunload", guardEdits);
  document.body.append(node);
  return {
    show() {
      // The stylesheet hides the controls that this scope cannot use.
      document.body.dataset.scope = session.identity.scope;
      fill(signedIn, identityBadge(session.identity));
      node.hidden = false;
      showView();
    },
    hide: () => void (node.hidden = true),
  };
}

function hashOf(name: string): string {
  return `#${name.toLowerCase()}`;
}

function identityBadge({ name, scope }: Identity) {
  return scope !== "admin" && badge("plain", name ? `${name}: ${scope}` : scope);
}
