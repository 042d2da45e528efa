import { exposure, type Session } from "../session.ts";
import { el } from "../ui/dom.ts";
import { Feedback, notice } from "../ui/feedback.ts";
import { brand, code, field, form, input, submitButton } from "../ui/widgets.ts";

/** `onSignedIn` gives false if the rest of the dashboard could not be loaded. */
export function signInPage(session: Session, onSignedIn: () => Promise<boolean>) {
  // No password field: a password manager would offer to fill it in on the protected site's pages.
  const token = input({
    class: "masked",
    required: true,
    autocomplete: "off",
    "data-1p-ignore": true,
    "data-bwignore": true,
    "data-lpignore": "true",
  });
  const feedback = new Feedback();

  async function signIn() {
    const candidate = token.value.trim();
    token.value = "";
    token.focus();
    if (!/^[ -~]+$/.test(candidate)) {
      return feedback.show(
        notice("bad", "A token has only ASCII letters, digits and punctuation."),
      );
    }
    await session.signIn(candidate);
    if (await onSignedIn()) return;
    feedback.show(notice("bad", "Part of the dashboard did not load. Reload the page."));
  }

  const reason = exposure();
  return el("main", "sign-in card stack", [
    brand(),
    el("h1", "", "Sign in"),
    reason ? notice("bad", reason) : form(() => feedback.act(signIn), [
      field("Admin token", token),
      submitButton("Sign in"),
      feedback.node,
    ]),
    el("p", "muted", [
      "Give a token that was made for you, or the Worker's ",
      code("ADMIN_TOKEN"),
      " secret, which locally is in ",
      code(".dev.vars"),
      ". It is kept only in this tab's memory, so reloading signs you out.",
    ]),
  ]);
}
