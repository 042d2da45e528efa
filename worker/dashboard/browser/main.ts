import { Session } from "./session.ts";
import { signInPage } from "./views/sign_in.ts";

const session = new Session(showSignIn);
/** Most of the code, the editor above all, loads while the token is typed. */
const loadingShell = import("./shell.ts").then(
  ({ createShell }) => createShell(session),
  () => undefined,
);

function showSignIn(): void {
  if (document.querySelector(".sign-in")) return;
  loadingShell.then((shell) => shell?.hide());
  const signIn = signInPage(session, async () => {
    const shell = await loadingShell;
    if (!shell) return false;
    signIn.remove();
    shell.show();
    return true;
  });
  document.body.append(signIn);
  signIn.querySelector("input")?.focus();
}

showSignIn();
