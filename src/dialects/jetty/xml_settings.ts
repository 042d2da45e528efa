// Finds the access handler in a Jetty XML file, and follows the calls that configure it.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { START, type Translation } from "../translation.ts";
import { type HandlerSettings, type Setting, splitList, warnOfConnectors } from "./settings.ts";
import { type Element, elementsOf, parseXml } from "./xml.ts";

const HANDLER = /\b(IP|Inet)AccessHandler$/;
const IP_METHODS = ["addWhite", "addBlack", "setWhite", "setBlack", "setWhiteListByPath"];
const INET_METHODS = ["include", "exclude", "clear"];
const HARMLESS_METHOD = /^(setHandler|insertHandler|setServer|start|dump|setStopTimeout)$/;

export function readXmlSettings(text: string, translation: Translation): HandlerSettings {
  const all = [...descendants(parseXml(text, translation))];
  const classOf = (element: Element): string => attribute(element, "class") ?? "";
  const [handler, second] = all.filter((element) =>
    /^(New|Configure)$/.test(element.name) && HANDLER.test(classOf(element))
  );
  if (!handler) {
    translation.stop(START, "no-rules", "There is no IPAccessHandler or InetAccessHandler");
  }
  if (second) {
    translation.stop(
      second,
      "duplicate",
      "This is a second access handler. Translate each on its own",
    );
  }
  const context = all.find((element) =>
    /(WebAppContext|ContextHandler)$/.test(classOf(element)) &&
    descendants(element).some((inner) => inner === handler)
  );
  if (context) {
    translation.warn(
      handler,
      "one-context",
      "In Jetty this handler guards one context. The rules hold for the whole site",
    );
  }

  const settings: HandlerSettings = {
    isInet: classOf(handler).includes("InetAccess"),
    allow: [],
    deny: [],
  };
  const [white, black] = elementsOf(handler).filter(({ name }) => name === "Arg");
  if (!settings.isInet && black) {
    [settings.allow, settings.deny] = [white, black].map((list) => valuesOf(list, translation));
  }
  const id = attribute(handler, "id");
  const references = all.filter((element) =>
    id && element !== handler && /^(Ref|Configure)$/.test(element.name) &&
    (attribute(element, "refid") ?? attribute(element, "id")) === id
  );
  for (const call of [handler, ...references].flatMap(elementsOf)) {
    if (call.name === "Call" || call.name === "Set") applyCall(call, settings, translation);
  }
  for (const element of [handler, ...references]) reportStrayAddresses(element, translation);
  return settings;
}

/** The elements whose text has been taken for a value. */
const read = /* @__PURE__ */ new WeakSet<Element>();

function reportStrayAddresses(element: Element, translation: Translation): void {
  if (read.has(element) || HARMLESS_METHOD.test(methodOf(element))) return;
  const stray = element.children.find((child) =>
    typeof child === "string" && /\d\.|::/.test(child)
  );
  if (typeof stray === "string") {
    const message = `${
      quote(stray.trim())
    } is no entry where it stands. Put it in the <Arg> of one of the handler's calls, or in an <Item>`;
    translation.problem(element, "syntax", message);
  }
  for (const child of elementsOf(element)) reportStrayAddresses(child, translation);
}

function* descendants(element: Element): Generator<Element> {
  yield element;
  for (const child of elementsOf(element)) yield* descendants(child);
}

/** Jetty takes `name="x"` and `<Name>x</Name>` alike. */
function attribute(element: Element, key: string): string | undefined {
  return element.attributes.get(key) ??
    elementsOf(element).find(({ name }) => name.toLowerCase() === key)?.children.join("").trim();
}

function methodOf(call: Element): string {
  const name = attribute(call, "name") ?? "";
  return call.name === "Set" ? `set${name.charAt(0).toUpperCase()}${name.slice(1)}` : name;
}

function applyCall(call: Element, settings: HandlerSettings, translation: Translation): void {
  const method = methodOf(call);
  if (HARMLESS_METHOD.test(method)) return;
  const values = call.name === "Set" ? valuesOf(call, translation) : argumentsOf(call, translation);
  if (/^(in|ex)cludeConnectors?$/.test(method)) {
    if (values.length > 0) warnOfConnectors(call, translation);
    return;
  }
  const known = settings.isInet ? INET_METHODS : IP_METHODS;
  const side = /white|include/i.test(method) ? "allow" : "deny";
  if (!known.includes(method)) {
    translation.problem(
      call,
      "unknown-word",
      `The handler's ${quote(method)} cannot be translated${suggest(method, known)}`,
    );
  } else if (method === "setWhiteListByPath") {
    const value = values.map(({ text }) => text).join().toLowerCase();
    if (value !== "true" && value !== "false") {
      translation.problem(call, "bad-value", "Expected true or false");
    }
    settings.byPath = value === "true";
  } else if (method === "clear") [settings.allow, settings.deny] = [[], []];
  else if (method.startsWith("set")) {
    if (settings[side].length > 0) {
      translation.warn(call, "replaced-list", "As in Jetty, this replaces the earlier entries");
    }
    settings[side] = values;
  } else for (const value of values) settings[side].push(value);
}

function argumentsOf(call: Element, translation: Translation): Setting[] {
  const short = call.attributes.get("arg");
  if (short !== undefined) return splitList({ text: short, place: call });
  return elementsOf(call).filter(({ name }) => name === "Arg").flatMap((item) =>
    valuesOf(item, translation)
  );
}

/** The strings that an element holds: its text, the items of an array, or a list that is split. */
function valuesOf(element: Element, translation: Translation): Setting[] {
  const elements = elementsOf(element);
  const [list] = elements.filter(({ name }) => name === "Array");
  if (list) {
    return elementsOf(list).filter(({ name }) => name === "Item").flatMap((item) =>
      valuesOf(item, translation)
    );
  }
  const [split] = elements.filter((inner) =>
    inner.name === "Call" && attribute(inner, "name") === "csvSplit"
  );
  if (split) return argumentsOf(split, translation).flatMap(splitList);
  read.add(element);
  const text = element.children.map((child) =>
    typeof child === "string" ? child : textOfProperty(child, translation)
  ).join("").trim();
  if (element.attributes.has("property")) textOfProperty(element, translation);
  return text ? [{ text, place: element }] : [];
}

function textOfProperty(element: Element, translation: Translation): string {
  const name = element.attributes.get("property") ?? attribute(element, "name") ?? element.name;
  const fallback = /^(Property|SystemProperty|Env)$/.test(element.name)
    ? attribute(element, "default")
    : undefined;
  if (fallback === undefined) {
    translation.problem(
      element,
      "missing-value",
      `The value of ${quote(name)} is not in this file. Write it here`,
    );
  } else if (!/connectors$/i.test(name)) {
    translation.warn(
      element,
      "assumed-default",
      `${quote(name)} is taken to have its default, ${quote(fallback)}`,
    );
  }
  return fallback ?? "";
}
