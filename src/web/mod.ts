/**
 * Live metering in a browser. Importing this module defines the `<loudness-meter>` element.
 *
 * @module
 */

import { LoudnessMeterElement } from "./element.ts";

export { attachMeter, type AttachOptions, type LiveMeter, type LiveSource } from "./attach.ts";
export type { ElementBase } from "./element.ts";
export { type MediaGraph, mediaGraph } from "./media_graph.ts";
export type { Reading } from "./protocol.ts";
export { LoudnessMeterElement };

if (globalThis.customElements && !customElements.get("loudness-meter")) {
  customElements.define("loudness-meter", LoudnessMeterElement);
}
