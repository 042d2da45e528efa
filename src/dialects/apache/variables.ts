// Apache's server variables, and the environment variables that `SetEnvIf` and rewrites set.

import { quote } from "../../common/quote.ts";
import { and, type Condition, not, or, REDIRECTED } from "../conditions/condition.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { fileTest, type ServerTranslation, unknown } from "../server/server_translation.ts";
import {
  always,
  assign,
  type Comparison,
  joinVariables,
  opaque,
  RequestValues,
  type Value,
  type Variable,
} from "../server/variables.ts";
import type { Place } from "../translation.ts";
import { readExpression } from "./expressions.ts";

const REFERENCE = /(%\{[^}]*\}|[$%]\d|\$\{[^}]*\})/;

export class Variables {
  readonly translation: ServerTranslation;
  readonly values: RequestValues;
  /** Restates a test of `REQUEST_URI`, which a rewrite may have changed by now. */
  onCurrentPath = (condition: Condition): Condition => condition;
  readonly #environment = new Map<string, { isSet: Condition; value: Variable }>();

  constructor(translation: ServerTranslation) {
    this.translation = translation;
    this.values = new RequestValues(translation);
  }

  /** Compares text that has variables in it. */
  compare(template: string, comparison: Comparison): Condition {
    return this.values.compare(this.#expand(template), comparison);
  }

  isSet(name: string, place: Place): Condition {
    return this.#environment.get(name.toLowerCase())?.isSet ??
      unknown(
        place,
        `Nothing in this text sets the variable ${quote(name)}, so rules cannot see it`,
      );
  }

  /** Applies `name`, `name=value` or `!name`. */
  set(assignment: string, separator: string, when: Condition): void {
    const [written, ...rest] = assignment.split(separator);
    const [name, unsets] = [written.replace(/^!/, "").toLowerCase(), written.startsWith("!")];
    const { isSet, value } = this.#environment.get(name) ?? { isSet: false, value: always("") };
    const text = unsets
      ? ""
      : rest.length > 0
      ? rest.join(separator)
      : separator === "="
      ? "1"
      : "";
    this.#environment.set(name, {
      isSet: unsets ? and(isSet, not(when)) : or(isSet, when),
      value: assign(value, when, this.#expand(text)),
    });
  }

  /** Runs the `SetEnvIf…` and `BrowserMatch…` among the directives, for requests that meet `within`. */
  setFromRequest(directives: readonly Directive[], within: Condition): void {
    for (const place of directives) {
      const { name } = place;
      if (!/^(setenvif|browsermatch)/.test(name)) continue;
      const words = textsOf(place);
      const attribute = name.startsWith("browser") ? "User-Agent" : words.shift() ?? "";
      const matches = name === "setenvifexpr"
        ? readExpression(attribute, place, this)
        : this.values.compare(
          this.#environment.get(attribute.toLowerCase())?.value ??
            always(this.#ofRequest(attribute, true)),
          { place, text: words.shift() ?? "", isRegex: true, ignoreCase: name.endsWith("nocase") },
        );
      for (const assignment of words) {
        this.set(assignment, "=", and(within, place.isRead ?? true, matches));
      }
    }
  }

  #expand(template: string): Variable {
    const parts = template.split(REFERENCE).flatMap((part, at): Variable[] => {
      if (at % 2 === 0) return part ? [always(part)] : [];
      const [, variable] = /^%\{env:(.*)\}$/i.exec(part) ?? [];
      if (variable?.toUpperCase() === "REDIRECT_STATUS") return [[[REDIRECTED, "200"], [true, ""]]];
      if (variable) {
        return [this.#environment.get(variable.toLowerCase())?.value ?? always(opaque(part))];
      }
      return [always(part.startsWith("%{") ? this.#ofRequest(part.slice(2, -1)) : opaque(part))];
    });
    return parts.length > 0 ? joinVariables(parts, template) : always("");
  }

  #ofRequest(written: string, isAttribute = false): Value {
    const name = written.toUpperCase();
    if (name === "REMOTE_ADDR" || name === "CONN_REMOTE_ADDR") return this.values.address;
    if (name === "REQUEST_URI" || name === "DOCUMENT_URI") {
      return (comparison) => this.onCurrentPath(this.values.path(comparison));
    }
    if (name === "REQUEST_FILENAME" || name === "SCRIPT_FILENAME") {
      // A pattern for how a file's path ends says the same of its URL, if the file exists.
      return (comparison) =>
        comparison.isRegex && !/(^|[(|])\^(?!\.[*+])/.test(comparison.text)
          ? fileTest(comparison.place, this.values.path(comparison))
          : unknown(
            comparison.place,
            "Rules cannot see how a file's path starts. Test %{REQUEST_URI} for the URL of that file",
          );
    }
    if (name === "REQUEST_METHOD") return this.values.method;
    if (isAttribute ? name === "HOST" : /^(HTTP[_:]HOST|SERVER_NAME)$/.test(name)) {
      return this.values.host;
    }
    return opaque(written, {
      isScheme: /^(HTTPS|REQUEST_SCHEME|SERVER_PORT|HTTP:X-FORWARDED-PROTO)$/.test(name),
    });
  }
}
