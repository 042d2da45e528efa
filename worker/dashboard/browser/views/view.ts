import type { CheckQuery } from "../api.ts";
import type { Addition } from "../editor/additions.ts";

export type ViewName =
  | "Traffic"
  | "Unblock"
  | "Rules"
  | "Test"
  | "Lists"
  | "Bans"
  | "History"
  | "Settings";

/** What one view can hand to another. */
export interface ViewValues {
  /** For Test: what to judge. */
  request?: CheckQuery;
  /** For Bans: whom to ban. For Unblock: whom to look up. */
  client?: string;
  /** For Rules: where to go. */
  line?: number;
  /** For Rules: what to put in the editor and preview. */
  addition?: Addition;
}

/** One section of the dashboard. */
export interface View {
  node: HTMLElement;
  /** Called each time the view is shown. */
  open(values: ViewValues): void;
  hasUnsavedEdits?(): boolean;
}

export type Navigate = (view: ViewName, values?: ViewValues) => void;
