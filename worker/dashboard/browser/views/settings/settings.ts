import type { Session } from "../../session.ts";
import { page } from "../../ui/widgets.ts";
import type { View } from "../view.ts";
import { refusalPageCard } from "./refusal_page.ts";
import { tokensCard } from "./tokens.ts";

export function settingsView(session: Session): View {
  const parts = [tokensCard(session), refusalPageCard(session)];
  const lead = "Who may use this gateway, and what a refused visitor sees.";
  return {
    node: page("Settings", lead, parts.map(({ node }) => node)),
    open: (values) => parts.forEach((part) => part.open(values)),
    hasUnsavedEdits: () => parts.some((part) => part.hasUnsavedEdits?.()),
  };
}
