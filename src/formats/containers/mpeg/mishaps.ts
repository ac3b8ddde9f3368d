import type { Decoding } from "../../bytes/decoding.ts";
import type { Mishaps } from "../framed.ts";

/** Holds what went wrong in an MPEG audio file, or in one of several that were joined, until its count of frames can be checked. */
export class HeldMishaps implements Mishaps {
  readonly #decoding: Decoding;
  readonly #junk: { what: string; position: number }[] = [];
  #endsInFrame = false;

  constructor(decoding: Decoding) {
    this.#decoding = decoding;
  }

  junk(what: string): void {
    this.#junk.push({ what, position: this.#decoding.reader.position });
  }

  cutFrame(): void {
    this.#endsInFrame = true;
  }

  /** Reports the losses of a file that ended after `packets` frames, and tells whether that is all that it `stated`. */
  settle(packets: number, stated = 0): boolean {
    const junk = this.#junk.splice(0);
    if (packets === stated) return true;
    for (const { what, position } of junk) this.#decoding.findings.damaged(what, position);
    // Some encoders count the info frame too.
    const slack = this.#endsInFrame || junk.length > 0 ? 0 : 1;
    const isShort = packets + slack < stated;
    if (isShort && (junk.length === 0 || this.#endsInFrame)) this.#decoding.findings.truncated();
    else if (this.#endsInFrame) this.#decoding.findings.endsRagged();
    return !isShort;
  }

  /** Reports the junk of a file that was not read to its end. */
  abandon(): void {
    for (const { what, position } of this.#junk.splice(0)) this.#decoding.findings.damaged(what, position);
  }
}
