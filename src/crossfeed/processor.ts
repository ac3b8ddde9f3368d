/** The AudioWorklet's side of the crossfeed node. It is bundled into src/generated/crossfeed_worklet.ts. */

import type { WorkletScope } from "../worklet.ts";
import { Crossfeed } from "./crossfeed.ts";
import type { CrossfeedLevel } from "./level.ts";

const scope = globalThis as unknown as WorkletScope;

class CrossfeedProcessor extends scope.AudioWorkletProcessor {
  readonly #crossfeed: Crossfeed;

  constructor({ processorOptions }: { processorOptions: CrossfeedLevel }) {
    super();
    this.#crossfeed = new Crossfeed({ sampleRate: scope.sampleRate, ...processorOptions });
    this.port.onmessage = ({ data }) => this.#crossfeed.setLevel(data);
  }

  process([input]: Float32Array[][], [output]: Float32Array[][]): boolean {
    for (let channel = 0; channel < input.length; channel++) output[channel].set(input[channel]);
    try {
      this.#crossfeed.processPlanar(output);
    } catch {
      // An error would silence the node for good; one bad sample costs only its own 128 frames.
      for (const plane of output) plane.fill(0);
    }
    return true;
  }
}

scope.registerProcessor("kweight-crossfeed", CrossfeedProcessor);
