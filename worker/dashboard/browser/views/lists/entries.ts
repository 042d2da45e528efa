import type { EntryPage } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback } from "../../ui/feedback.ts";
import { PAGE_SIZE, pager } from "../../ui/pager.ts";
import { code, searchForm } from "../../ui/widgets.ts";

/** A list's entries, a page at a time. With `held`, those of a feed's held download. */
export function entryBrowser(session: Session, name: string, held = false): HTMLElement {
  const search = searchForm(`Search ${name}`, "Address or block", () => showFrom(0));
  const pages = pager(["Previous", "Next"], showFrom);
  const content = el("div");
  const feedback = new Feedback();

  function showFrom(offset: number): void {
    const query = { search: search.text(), limit: PAGE_SIZE, offset, held: held || undefined };
    feedback.load(session.api.listEntries(name, query), ({ entries, total }: EntryPage) => {
      pages.update(offset, entries.length, total);
      const none = query.search ? `Nothing in ${name} overlaps ${query.search}.` : "It is empty.";
      const items = entries.map((entry) => el("li", "", code(entry)));
      const width = entries.every(({ length }) => length <= 18) ? "short" : "";
      fill(content, total > 0 ? el("ul", `entries ${width}`, items) : el("p", "muted", none));
    });
  }

  showFrom(0);
  return el("div", "stack", [search.node, feedback.node, content, pages.node]);
}
