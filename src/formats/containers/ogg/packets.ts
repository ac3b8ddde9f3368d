/** Joins the pages of one logical stream into packets (RFC 3533, section 5). */

import { LoudnessError } from "../../../errors.ts";
import { concat } from "../../../io/reader.ts";
import { MAX_ELEMENT_BYTES } from "../../bytes/budget.ts";
import { LACE_CONTINUES } from "../../bytes/xiph_lacing.ts";
import type { Page } from "./pages.ts";

export class PacketJoiner {
  /** The start of a packet that has not ended yet. */
  #parts: Uint8Array[] = [];
  #partBytes = 0;
  #nextSequence: number | undefined;

  /** The packets that end on `page`, and whether pages were lost before it. */
  add(page: Page): { packets: Uint8Array[]; afterGap: boolean } {
    const afterGap = this.#nextSequence !== undefined && page.sequence !== this.#nextSequence;
    this.#nextSequence = page.sequence + 1;
    if (afterGap || !page.continued) this.#forget();
    let lacksStart = page.continued && this.#parts.length === 0;
    const packets: Uint8Array[] = [];
    let start = 0;
    let end = 0;
    for (const lacingValue of page.segmentTable) {
      end += lacingValue;
      if (lacingValue === LACE_CONTINUES) continue;
      if (!lacksStart) packets.push(this.#complete(page.body.subarray(start, end)));
      lacksStart = false;
      start = end;
    }
    if (start < end && !lacksStart) this.#hold(page.body.subarray(start));
    return { packets, afterGap };
  }

  #hold(part: Uint8Array): void {
    this.#parts.push(part);
    this.#partBytes += part.length;
    if (this.#partBytes <= MAX_ELEMENT_BYTES) return;
    throw new LoudnessError("limit-exceeded", `An Ogg packet is over the limit of ${MAX_ELEMENT_BYTES} bytes.`);
  }

  #complete(lastPart: Uint8Array): Uint8Array {
    if (this.#parts.length === 0) return lastPart;
    const packet = concat([...this.#parts, lastPart]);
    this.#forget();
    return packet;
  }

  #forget(): void {
    this.#parts = [];
    this.#partBytes = 0;
  }
}
