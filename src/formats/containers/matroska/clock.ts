/** Follows the elements that a block's time is made from (RFC 9559, section 11.2). */

import { type ByteReader, CHUNK_BYTES } from "../../../io/reader.ts";
import { unlessDamaged } from "../../bytes/refusals.ts";
import { child, unsigned } from "./ebml.ts";
import { type EbmlElement, ELEMENT, peekInteger } from "./elements.ts";
import { NANOSECONDS } from "./tracks.ts";

/** In Info: the nanoseconds that a timestamp counts in. */
const TIMESTAMP_SCALE = 0x2ad7b1;
const DEFAULT_TIMESTAMP_SCALE = 1e6;

export class Clock {
  #scale = DEFAULT_TIMESTAMP_SCALE;
  #cluster = 0;

  async follow(element: EbmlElement, reader: ByteReader): Promise<void> {
    if (element.id === ELEMENT.Timestamp) this.#cluster = unsigned(await peekInteger(reader, element));
    if (element.id !== ELEMENT.Info) return;
    const info = await reader.peek(Math.min(element.size, CHUNK_BYTES));
    this.#scale = unsigned(unlessDamaged(() => child(info, TIMESTAMP_SCALE)), DEFAULT_TIMESTAMP_SCALE);
  }

  secondsOf(blockTimestamp: number): number {
    return (this.#cluster + blockTimestamp) * this.#scale / NANOSECONDS;
  }
}
