/** @import { Api } from "./api.js" */
/** @import { View } from "./main.js" */
/** @import { Feed, List, Outcome, Problem } from "./types.d.ts" */
import { el, fill } from "./dom.js";
import { Feedback, notice } from "./feedback.js";
import { addresses, plural, time } from "./format.js";
import { listEtag, listPath, listSize, uploadForm } from "./list_upload.js";
import { actions, badge, button, card, code, confirmed, empty, page, table } from "./widgets.js";

/**
 * @param {Api} api
 * @returns {View}
 */
export function listsView(api) {
  const content = el("div");
  const loading = new Feedback();
  const feedback = new Feedback();
  const upload = uploadForm(api, reload);

  function reload() {
    return loading.load(api.json("/lists"), draw);
  }

  /** @param {{ lists: List[] }} answer */
  function draw({ lists }) {
    if (lists.length > 0) {
      return fill(content, table(["Name", "Size", "State", "Actions"], lists.map(row)));
    }
    fill(
      content,
      empty("No lists yet", [
        "Upload a file below, or follow a feed by adding ",
        code("list NAME from URL"),
        " to the rules.",
      ]),
    );
  }

  /** @param {List} list */
  function row(list) {
    const { name, feed, inUse } = list;
    /** @type {(text: string, action: (list: List) => Promise<void>) => HTMLElement} */
    const control = (text, action) =>
      button(text, () => feedback.act(() => action(list).finally(reload)), { of: name });
    return [
      [el("strong", "", name), el("small", "", feed ? feed.url : `Uploaded, ${list.format}`)],
      listSize(list),
      [
        feed &&
        (feed.lastError ? badge("bad", feed.held ? "Held" : "Failing") : badge("good", "Healthy")),
        badge("plain", inUse ? "In use" : "Unused"),
        el("small", "", ["Changed ", time(list.lastChange)]),
        ...feed ? feedHealth(feed) : [],
      ],
      actions([
        feed && control("Refresh", (list) => changeFeed(list, "refresh")),
        feed?.held && control("Accept", accept),
        !feed && !inUse && control("Delete", remove),
      ]),
    ];
  }

  /**
   * @param {List} list
   * @param {"refresh" | "accept"} action
   */
  async function changeFeed({ name }, action) {
    /** @type {{ changed: boolean, list: List, warnings: Problem[] }} */
    const answer = await api.json(`${listPath(name)}/${action}`, { method: "POST" });
    const size = plural(answer.list.entries, "entry", "entries");
    feedback.succeed(
      `${name} ${answer.changed ? `now has ${size}` : "is up to date"}.`,
      answer.warnings,
    );
  }

  /** @param {List} list */
  async function accept(list) {
    const held = list.feed?.held;
    const effect = held && `It has ${addresses(held)}, and replaces ${addresses(list)}.`;
    if (await confirmed(`Accept the held download of ${list.name}?`, effect, "Accept")) {
      await changeFeed(list, "accept");
    }
  }

  /** @param {List} list */
  async function remove({ name }) {
    const ifMatch = await listEtag(api, name);
    const remedy = "Restoring an earlier version brings it back.";
    if (!await confirmed(`Delete the list ${name}?`, remedy, "Delete")) return;
    /** @type {Outcome} */
    const { warnings } = await api.json(listPath(name), { method: "DELETE", ifMatch });
    feedback.succeed(`Deleted ${name}.`, warnings);
  }

  return {
    node: page("Lists", "Sets of addresses that rules refer to by name.", [
      card("Lists and feeds", [loading.node, content, feedback.node]),
      card("Upload a list", [upload.node]),
    ]),
    open: reload,
    hasUnsavedEdits: upload.hasUnsavedEdits,
  };
}

/** @param {Feed} feed */
function feedHealth({ lastSuccess, nextFetch, lastError }) {
  return [
    el("small", "", ["Last good fetch ", time(lastSuccess), ", next ", time(nextFetch)]),
    lastError && notice("warning", [lastError.message, " (", time(lastError.time), ")"]),
  ];
}
