import type { TokenCreated, Tokens, TokenScope, TokenView } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback, notice, warningNotice } from "../../ui/feedback.ts";
import { time } from "../../ui/format.ts";
import {
  actions,
  badge,
  button,
  card,
  code,
  confirmed,
  field,
  form,
  input,
  NAME_PATTERN,
  options,
  submitButton,
  table,
} from "../../ui/widgets.ts";
import type { View } from "../view.ts";

const SCOPES: Record<TokenScope, string> = {
  read: "Sees everything, changes nothing",
  bans: "Reads, adds and lifts bans",
  write: "Does all but manage tokens",
};

export function tokensCard(session: Session): View {
  const name = input({
    required: true,
    maxlength: "64",
    pattern: NAME_PATTERN,
    placeholder: "fail2ban",
  });
  const choices = Object.entries(SCOPES).map((
    [scope, meaning],
  ): [string, string] => [scope, `${scope}: ${meaning.toLowerCase()}`]);
  const scope = el("select", "", options(choices));
  const content = el("div");
  const loading = new Feedback();
  const feedback = new Feedback();
  const creating = form(() => feedback.act(create), [
    el("div", "fields", [
      field("Token name", name, "History and bans show it."),
      field("Scope", scope),
    ]),
    actions([submitButton("Create token")]),
  ]);

  function reload(): Promise<void> {
    return loading.load(session.api.tokens(), ({ tokens }: Tokens) => {
      const none = el(
        "p",
        "muted",
        "None yet. Give each script or colleague a token that does no more than they need.",
      );
      fill(
        content,
        tokens.length > 0 ? table(["Name", "Scope", "Created", "Actions"], tokens.map(row)) : none,
      );
    });
  }

  function row({ name, scope, created }: TokenView) {
    return [
      el("strong", "", name),
      [badge("plain", scope), el("span", "muted", SCOPES[scope])],
      time(created),
      actions([button("Revoke", () => feedback.act(() => revoke(name)), { of: name })]),
    ];
  }

  async function create(): Promise<void> {
    const created = await session.api.createToken({
      name: name.value,
      scope: scope.value as TokenScope,
    });
    name.value = "";
    await reload();
    feedback.show([secretNotice(created), warningNotice(created.warnings)]);
  }

  function secretNotice({ name, token }: TokenCreated) {
    const secret = el("code", "secret", token);
    const copy = button("Copy", async () => {
      getSelection()?.selectAllChildren(secret);
      await navigator.clipboard?.writeText(token).then(() => copy.textContent = "Copied", () => {});
    });
    return notice(
      "good",
      el("div", "stack", [
        el("p", "", `This is the token ${name}. Copy it now: only its hash is stored.`),
        actions([secret, copy]),
      ]),
    );
  }

  async function revoke(name: string): Promise<void> {
    const effect = "Whatever uses it will be refused. Its bans and versions stay.";
    if (!await confirmed(`Revoke the token ${name}?`, effect, "Revoke")) return;
    const { warnings } = await session.api.revokeToken(name).finally(reload);
    feedback.succeed(`Revoked ${name}.`, warnings);
  }

  return {
    node: card("Tokens", [loading.node, content, creating, feedback.node]),
    open() {
      // A new token is shown once.
      feedback.show([]);
      creating.hidden = session.identity.scope !== "admin";
      if (!creating.hidden) reload();
      else fill(content, el("p", "muted", ["Only ", code("ADMIN_TOKEN"), " can manage tokens."]));
    },
  };
}
