/** One section of the dashboard. */
export interface View {
  node: HTMLElement;
  /** Called each time the view is shown, with what the view that led here filled in. */
  open(values: Record<string, string>): void;
  hasUnsavedEdits?(): boolean;
}

export type Navigate = (view: string, values?: Record<string, string>) => void;
