import { SetBuilder } from "../set/builder.ts";
import { IPSet } from "../set/ip_set.ts";

const HOST_LENGTH = 128;

interface Layer {
  readonly members: SetBuilder;
  readonly exceptions: SetBuilder;
}

/** Members and exceptions, of which the one with the longest prefix decides. */
export class PrefixLayers {
  readonly #layers: Layer[] = [];

  layerOf(entry: string): Layer {
    const length = Number(/\/(\d{1,3})$/.exec(entry)?.[1] ?? HOST_LENGTH);
    return this.#layers[Math.min(length, entry.includes(":") ? HOST_LENGTH : 32)] ??= {
      members: new SetBuilder(),
      exceptions: new SetBuilder(),
    };
  }

  build(): IPSet {
    return this.#layers.reduce(
      (set, { members, exceptions }) => set.union(members.build()).difference(exceptions.build()),
      IPSet.empty,
    );
  }
}
