import { el, fill } from "./dom.ts";
import { number } from "./format.ts";
import { actions, button } from "./widgets.ts";

export const PAGE_SIZE = 50;

/** "51 to 100 of 120", with a button for each direction. */
export function pager(labels: [back: string, on: string], showFrom: (offset: number) => void) {
  let offset = 0;
  const position = el("span", "muted");
  const back = button(labels[0], () => showFrom(Math.max(0, offset - PAGE_SIZE)));
  const on = button(labels[1], () => showFrom(offset + PAGE_SIZE));
  back.hidden = on.hidden = true;
  return {
    node: actions([position, back, on]),
    update(first: number, shown: number, total: number): void {
      offset = first;
      back.hidden = on.hidden = total <= PAGE_SIZE;
      back.disabled = first === 0;
      on.disabled = first + shown >= total;
      fill(
        position,
        total > 0 && `${number(first + 1)} to ${number(first + shown)} of ${number(total)}`,
      );
    },
  };
}
